//! Running this executable again.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use super::process::{Process, with_stream};
use super::{extras, signals};

/// A run of this executable that has not begun.
pub struct Rerun(Command);

impl Rerun {
    /// It will have these arguments, and this process's environment.
    pub fn new(arguments: &[&str]) -> io::Result<Rerun> {
        let mut command = Command::new(extras::own_executable()?);
        command.arg0(std::env::current_exe()?).args(arguments);
        Ok(Rerun(command))
    }

    /// Starts it as a child, which is to call [`take_stream`]. Its standard error goes to `log`, or
    /// to ours.
    pub fn start(self, log: Option<File>) -> io::Result<Process> {
        let Rerun(mut command) = self;
        command.stdout(Stdio::null());
        command.stderr(log.map_or_else(Stdio::inherit, Stdio::from));
        // With nothing to do between `fork` and `exec`, std need not copy this process first.
        with_stream(move |theirs| {
            command.stdin(OwnedFd::from(theirs));
            Ok(prepared(|| command.spawn())?.id() as libc::pid_t)
        })
    }

    /// Has it take the place of this process. Returns only if that fails.
    pub fn replace_this(mut self) -> io::Error {
        prepared(|| self.0.exec())
    }
}

/// Sets, for the time of `start`, what the new program inherits from this thread.
fn prepared<T>(start: impl FnOnce() -> T) -> T {
    signals::without_timers(|| extras::at_fixed_addresses(start))
}

/// The child's stream to its parent, moved out of the program's reach. Standard output was shut
/// until now, to drop the test binary's own "running 1 test"; it now joins standard error.
pub fn take_stream() -> io::Result<UnixStream> {
    let stream = io::stdin().as_fd().try_clone_to_owned()?;
    let nothing = File::open("/dev/null")?;
    // SAFETY: all these descriptors are open, and the two that are replaced stay open.
    unsafe {
        libc::dup2(nothing.as_raw_fd(), libc::STDIN_FILENO);
        libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO);
    }
    Ok(stream.into())
}
