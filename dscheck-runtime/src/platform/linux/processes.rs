//! What `/proc` tells of processes and threads.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

/// Whether another process is tracing this one.
pub fn is_debugged() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let tracer = status
        .lines()
        .find_map(|line| line.strip_prefix("TracerPid:"));
    tracer.is_some_and(|id| id.trim() != "0")
}

/// Whether a process with one thread is waiting for something.
pub fn is_asleep(process: libc::pid_t) -> bool {
    state(format!("/proc/{process}").as_ref()) == Some(b'S')
}

/// Whether the calling thread is the only one of this process that is at work.
pub fn others_are_asleep() -> io::Result<bool> {
    // SAFETY: the call takes no arguments.
    let own = unsafe { libc::syscall(libc::SYS_gettid) }.to_string();
    for thread in fs::read_dir("/proc/self/task")? {
        let thread = thread?.path();
        if !thread.ends_with(&own) && matches!(state(&thread), Some(b'R' | b'D')) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The kernel's letter for what the thread with this folder is doing. It follows the thread's id
/// and its name in brackets, which is short and may hold brackets itself.
fn state(folder: &Path) -> Option<u8> {
    let mut start = [0; 64];
    let mut file = File::open(folder.join("stat")).ok()?;
    let length = file.read(&mut start).ok()?;
    let name_end = start[..length].iter().rposition(|&byte| byte == b')')?;
    start.get(name_end + 2).copied()
}
