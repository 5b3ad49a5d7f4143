//! The process in which a search runs.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, parent_id};
use std::process::Command;

use super::channel::Message;
use crate::platform::process::leave;
use crate::report::{Progress, Report, send};

/// Holds the id of the process that started this one for a search. Processes further down
/// inherit the variable, but it is not their parent's id, so they are not taken for children.
const STARTED_BY: &str = "__DSCHECK_STARTED_BY";

pub(super) enum Role {
    /// The user ran this process, perhaps for many tests.
    Parent,
    /// It was started for one search, and its standard input leads to the parent.
    Child,
    /// It replaced the user's process to run one test, so that a debugger stays attached.
    Alone,
}

pub(super) fn role() -> Role {
    match std::env::var(STARTED_BY)
        .ok()
        .and_then(|id| id.parse::<u32>().ok())
    {
        Some(id) if id == parent_id() => Role::Child,
        Some(id) if id == std::process::id() => Role::Alone,
        _ => Role::Parent,
    }
}

/// The command that runs this binary for one test, at the same addresses every time.
pub(super) fn command(test: &str) -> io::Result<Command> {
    // Unlike the path that it links to, this still works after a rebuild has replaced the file.
    let mut command = Command::new("/proc/self/exe");
    command.arg0(std::env::current_exe()?);
    command.args([
        "--exact",
        "--nocapture",
        "--include-ignored",
        "--test-threads=1",
        test,
    ]);
    command.env(STARTED_BY, std::process::id().to_string());
    let fix_addresses = || {
        const QUERY: libc::c_ulong = 0xffff_ffff;
        // SAFETY: it takes no pointers. Containers often refuse it, which only costs repeatable
        // addresses of statics.
        unsafe { libc::personality((libc::personality(QUERY) | libc::ADDR_NO_RANDOMIZE) as _) };
        Ok(())
    };
    // SAFETY: the closure only makes system calls, as code between `fork` and `exec` must.
    unsafe { command.pre_exec(fix_addresses) };
    Ok(command)
}

/// Runs a search, sends the parent its progress and report, and ends the process.
pub(super) fn serve(search: impl FnOnce(&mut dyn FnMut(Progress)) -> Report) -> ! {
    let stream = take_channel().expect("the channel to the parent is this process's input");
    let report = search(&mut |progress| _ = send(&stream, &Message::Progress(progress)));
    let sent = send(&stream, &Message::Report(report));
    leave(sent.is_err().into())
}

/// Moves the channel out of the program's reach. Standard output was shut until now, to drop the
/// test binary's own "running 1 test"; it now joins standard error.
fn take_channel() -> io::Result<UnixStream> {
    let stream = io::stdin().as_fd().try_clone_to_owned()?;
    let nothing = File::open("/dev/null")?;
    // SAFETY: all these descriptors are open, and the two that are replaced stay open.
    unsafe {
        libc::dup2(nothing.as_raw_fd(), libc::STDIN_FILENO);
        libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO);
    }
    Ok(stream.into())
}
