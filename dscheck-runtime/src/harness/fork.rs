//! Runs a search in a fork of a process that may have other threads.
//!
//! Only the calling thread exists in the fork, so a lock that another held stays locked there for
//! good. The fork therefore first takes each lock that a search needs, and is made again if it
//! falls asleep on one. Taking them before the fork instead could deadlock with their holders.

use std::io;
use std::time::{Duration, Instant};

use super::channel::{Search, could_not_start, listen, serve, wait_for_start};
use super::patience::Patience;
use crate::options::Options;
use crate::platform::image::Image;
use crate::platform::process::{Process, readable};
use crate::report::Report;

const PATIENCE: Duration = Duration::from_secs(30);
const GLANCE: Duration = Duration::from_millis(2);

/// Runs `search` in a fork of this process, so that it disturbs no other thread's statics.
pub fn in_fork(search: impl Fn() -> Report) -> Report {
    with_progress("", &Options::default(), &|_| search())
}

/// As [`in_fork`], but it keeps the `timeout` of `options`, and shows under `name` how a long search is going.
pub(super) fn with_progress(name: &str, options: &Options, search: Search) -> Report {
    match start(search) {
        Ok(fork) => listen(fork, name, &Patience::new(options)).unwrap_or_else(|it| *it),
        Err(error) => could_not_start(&error),
    }
}

/// A fork that has begun `search`.
pub(super) fn start(search: Search) -> io::Result<Process> {
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        let fork = Process::fork(|stream| {
            take_each_lock();
            _ = serve(stream, search);
        })?;
        if gets_ready(&fork)? {
            return Ok(fork);
        }
    }
    Err(io::Error::other(
        "another thread keeps standard output, standard error or the panic hook locked",
    ))
}

fn take_each_lock() {
    drop((io::stdout().lock(), io::stderr().lock()));
    std::panic::set_hook(std::panic::take_hook());
    // The environment's lock, and the loader's.
    drop((std::env::var_os("PATH"), Image::find()));
}

fn gets_ready(fork: &Process) -> io::Result<bool> {
    let speaks_within = |time| !readable([&fork.stream].into_iter(), time).is_empty();
    while !speaks_within(GLANCE) {
        // A fork that has just got ready may sleep for other reasons.
        if fork.is_asleep() && !speaks_within(Duration::ZERO) {
            return Ok(false);
        }
    }
    wait_for_start(fork).map(|()| true)
}
