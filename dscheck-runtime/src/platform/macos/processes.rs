//! What the kernel tells of processes and threads.

use std::ffi::c_int;
use std::io;
use std::mem::MaybeUninit;

/// Whether another process is tracing this one.
pub fn is_debugged() -> bool {
    const TRACED: u32 = 2;
    // SAFETY: that is the type of this answer.
    let info = unsafe { ask::<libc::proc_bsdinfo>(own_id(), libc::PROC_PIDTBSDINFO) };
    info.is_ok_and(|info| info.pbi_flags & TRACED != 0)
}

/// Whether a process with one thread is waiting for something.
pub fn is_asleep(process: libc::pid_t) -> bool {
    running_threads(process).is_ok_and(|running| running == 0)
}

/// Whether the calling thread is the only one of this process that is at work.
pub fn others_are_asleep() -> io::Result<bool> {
    Ok(running_threads(own_id())? == 1)
}

/// Those that wait only for a processor are among them.
fn running_threads(process: libc::pid_t) -> io::Result<i32> {
    // SAFETY: that is the type of this answer.
    let info = unsafe { ask::<libc::proc_taskinfo>(process, libc::PROC_PIDTASKINFO) };
    Ok(info?.pti_numrunning)
}

fn own_id() -> libc::pid_t {
    std::process::id() as libc::pid_t
}

/// # Safety
/// `T` is the type of the answer to `question`.
unsafe fn ask<T>(process: libc::pid_t, question: c_int) -> io::Result<T> {
    let (mut answer, size) = (MaybeUninit::<T>::uninit(), size_of::<T>() as c_int);
    // SAFETY: there is room for `size` bytes, and the result says how many were written.
    unsafe {
        match libc::proc_pidinfo(process, question, 0, answer.as_mut_ptr().cast(), size) == size {
            true => Ok(answer.assume_init()),
            false => Err(io::Error::last_os_error()),
        }
    }
}
