//! Processes that never outlive the one that started them.

use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{ExitStatusExt, parent_id};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitStatus;
use std::time::Duration;

/// A copy of this process, which is killed when this is dropped.
pub struct Fork {
    /// `None` once it has been waited for.
    id: Option<libc::pid_t>,
    /// Leads to the stream that its work was given.
    pub stream: UnixStream,
}

impl Fork {
    /// Runs `work` in a copy of this process that has only the calling thread.
    pub fn start(work: impl FnOnce(&UnixStream)) -> io::Result<Fork> {
        let (stream, theirs) = UnixStream::pair()?;
        let parent = std::process::id();
        // SAFETY: the copy runs `work` and ends, without ever returning into the caller's frames.
        match unsafe { libc::fork() } {
            0 => {
                let done = die_with(parent).is_ok()
                    && catch_unwind(AssertUnwindSafe(|| work(&theirs))).is_ok();
                leave(if done { 0 } else { 101 })
            }
            ..0 => Err(io::Error::last_os_error()),
            id => Ok(Fork {
                id: Some(id),
                stream,
            }),
        }
    }

    /// Whether it is waiting for something, such as a lock.
    pub fn is_asleep(&self) -> bool {
        let state = |id| super::threads::state(format!("/proc/{id}").as_ref());
        self.id.and_then(state) == Some('S')
    }

    /// Waits for it to end.
    pub fn wait(&mut self) -> Option<ExitStatus> {
        let (id, mut status) = (self.id.take()?, 0);
        // SAFETY: `status` is valid for the write.
        (unsafe { libc::waitpid(id, &mut status, 0) } == id).then(|| ExitStatus::from_raw(status))
    }
}

impl Drop for Fork {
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

/// Has this process killed when `parent` ends, however that ends.
pub fn die_with(parent: u32) -> io::Result<()> {
    // SAFETY: this request takes a signal's number and no pointers.
    unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL) };
    // The parent may have ended before the request.
    if parent_id() == parent {
        Ok(())
    } else {
        Err(io::ErrorKind::NotFound.into())
    }
}

/// Ends the process without exit handlers, whose state a search has been resetting.
pub fn leave(status: i32) -> ! {
    // SAFETY: it takes no pointers and does not return.
    unsafe { libc::_exit(status) }
}
