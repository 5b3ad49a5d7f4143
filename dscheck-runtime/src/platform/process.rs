//! Processes that never outlive the one that started them.

use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{ExitStatusExt, parent_id};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitStatus;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::{Duration, Instant};

pub use super::extras::leave_if_orphaned;
use super::{extras, system};

/// How long other threads may take to fall asleep.
const PATIENCE: Duration = Duration::from_secs(20);

const NOT_ALONE: &str = "another thread of the test process keeps running, so statics cannot be reset between \
    executions; do not start threads before the test does";

/// Set in a fork, which has only the thread that made it.
static IS_FORK: AtomicBool = AtomicBool::new(false);
/// Set while this process has both ends of a stream. A fork made then would keep the child's end
/// open, and so hide that child's death. Not a `Mutex`, whose waiters a fork would inherit.
static STARTING: AtomicBool = AtomicBool::new(false);

/// A child process, which is killed when this is dropped.
pub struct Process {
    /// `None` once it has been waited for.
    id: Option<libc::pid_t>,
    /// Leads to the child.
    pub stream: UnixStream,
}

/// The process that `start` makes, given the child's end of its stream.
pub(super) fn with_stream(
    start: impl FnOnce(UnixStream) -> io::Result<libc::pid_t>,
) -> io::Result<Process> {
    while STARTING.swap(true, Acquire) {
        std::thread::sleep(Duration::from_micros(50));
    }
    let started = UnixStream::pair().and_then(|(stream, theirs)| {
        let id = Some(start(theirs)?);
        Ok(Process { id, stream })
    });
    STARTING.store(false, Release);
    started
}

impl Process {
    /// Runs `work` in a copy of this process that has only the calling thread.
    pub fn fork(work: impl FnOnce(&UnixStream)) -> io::Result<Process> {
        let parent = std::process::id();
        // SAFETY: the copy runs `work` and ends, without ever returning into the caller's frames.
        with_stream(|theirs| match unsafe { libc::fork() } {
            0 => {
                IS_FORK.store(true, Relaxed);
                STARTING.store(false, Relaxed);
                die_with(parent);
                let done = catch_unwind(AssertUnwindSafe(|| work(&theirs))).is_ok();
                leave(if done { 0 } else { 101 })
            }
            ..0 => Err(io::Error::last_os_error()),
            id => Ok(id),
        })
    }

    /// Whether a fork is waiting for something, such as a lock.
    pub fn is_asleep(&self) -> bool {
        self.id.is_some_and(system::is_asleep)
    }

    /// Waits for it to end.
    pub fn wait(&mut self) -> Option<ExitStatus> {
        let (id, mut status) = (self.id.take()?, 0);
        // SAFETY: `status` is valid for the write.
        (unsafe { libc::waitpid(id, &mut status, 0) } == id).then(|| ExitStatus::from_raw(status))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Some(id) = self.id {
            // SAFETY: it has not been waited for, so the id is still its own.
            unsafe { libc::kill(id, libc::SIGKILL) };
            self.wait();
        }
    }
}

/// The indexes of the `streams` that can be read or have closed, waiting at most `patience` for one.
pub fn readable<'a>(
    streams: impl Iterator<Item = &'a UnixStream>,
    patience: Duration,
) -> Vec<usize> {
    let watch = |stream: &UnixStream| libc::pollfd {
        fd: stream.as_raw_fd(),
        events: libc::POLLIN,
        revents: 0,
    };
    let mut watched: Vec<_> = streams.map(watch).collect();
    // SAFETY: the pointer and the length are those of `watched`. If a signal cuts it short, none is ready.
    unsafe {
        libc::poll(
            watched.as_mut_ptr(),
            watched.len() as _,
            patience.as_millis() as _,
        )
    };
    (0..watched.len())
        .filter(|&index| watched[index].revents != 0)
        .collect()
}

/// Has this process end when `parent` does, however that ends.
pub fn die_with(parent: u32) {
    extras::follow_parent(parent);
    // It may have ended already.
    if parent_id() != parent {
        leave(1);
    }
}

/// Waits until every other thread sleeps. The test runner's has a little left to do after it has
/// started the test, and must not do it among statics that are being reset.
pub fn wait_until_alone() -> Result<(), String> {
    let start = Instant::now();
    let unknown = |error| format!("cannot tell whether other threads are running: {error}");
    while !IS_FORK.load(Relaxed) && !system::others_are_asleep().map_err(unknown)? {
        if start.elapsed() > PATIENCE {
            return Err(NOT_ALONE.to_owned());
        }
        std::thread::yield_now();
    }
    Ok(())
}

/// Has `last_words` called when the process exits.
pub fn at_exit(last_words: extern "C" fn()) {
    // SAFETY: the function lives as long as the process.
    unsafe { libc::atexit(last_words) };
}

/// Ends the process without exit handlers, whose state a search has been resetting.
pub fn leave(status: i32) -> ! {
    // SAFETY: it takes no pointers and does not return.
    unsafe { libc::_exit(status) }
}
