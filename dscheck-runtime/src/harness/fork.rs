//! Runs a search in a fork of a process that may have other threads.
//!
//! Only the calling thread exists in the fork, so a lock that another held stays locked there for
//! good. The fork therefore first takes each lock that a search needs, and is made again if it
//! falls asleep on one. Taking them before the fork instead could deadlock with their holders.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use super::channel::Message;
use super::parent::{could_not_start, listen, without_report};
use crate::platform::image::Image;
use crate::platform::process::{Fork, readable};
use crate::report::{Progress, Report, send};

const PATIENCE: Duration = Duration::from_secs(30);
const GLANCE: Duration = Duration::from_millis(2);

/// Runs `search` in a fork of this process, so that it disturbs no other thread's statics.
pub fn in_fork(search: impl FnOnce() -> Report) -> Report {
    with_progress("", |_| search())
}

/// As [`in_fork`], and shows under `name` how a long search is going.
pub(super) fn with_progress(
    name: &str,
    search: impl FnOnce(&mut dyn FnMut(Progress)) -> Report,
) -> Report {
    match start(search) {
        Ok(mut fork) => listen(&fork.stream, name, |_| None)
            .unwrap_or_else(|error| without_report(&error, fork.wait())),
        Err(error) => could_not_start(&error),
    }
}

fn start(search: impl FnOnce(&mut dyn FnMut(Progress)) -> Report) -> io::Result<Fork> {
    // Each fork takes its own copy out.
    let mut search = Some(search);
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        let fork = Fork::start(|mut stream| {
            take_each_lock();
            if let (Ok(()), Some(search)) = (stream.write_all(&[0]), search.take()) {
                let report = search(&mut |it| _ = send(stream, &Message::Progress(it)));
                _ = send(stream, &Message::Report(report));
            }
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

fn gets_ready(fork: &Fork) -> io::Result<bool> {
    loop {
        // Looked at first, since a fork that is ready may sleep for other reasons.
        let was_asleep = fork.is_asleep();
        if !readable([&fork.stream].into_iter(), GLANCE).is_empty() {
            return (&fork.stream).read_exact(&mut [0]).map(|()| true);
        }
        if was_asleep {
            return Ok(false);
        }
    }
}
