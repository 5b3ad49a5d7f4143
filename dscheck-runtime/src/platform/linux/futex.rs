//! Reads the arguments of the futex system call.

use std::ffi::{c_int, c_long};
use std::time::{Duration, UNIX_EPOCH};

use crate::platform::futex::{Call, Model, Unwoken};

/// libc's `syscall`, except that a futex call goes to `model` if there is one.
///
/// # Safety
/// As for the system call that `number` names.
pub unsafe fn system_call(number: c_long, arguments: [usize; 6], model: Option<Model>) -> c_long {
    let [a, b, c, d, e, f] = arguments;
    // SAFETY: the caller keeps the call's contract, and `errno` is this thread's.
    unsafe {
        let Some(model) = model.filter(|_| number == libc::SYS_futex) else {
            return libc::syscall(number, a, b, c, d, e, f);
        };
        *libc::__errno_location() = match model(a, decode(b as _, c as _, d as _, f as _)) {
            Ok(woken) => return woken as c_long,
            Err(Unwoken::Changed) => libc::EAGAIN,
            Err(Unwoken::TimedOut) => libc::ETIMEDOUT,
        };
    }
    -1
}

/// # Safety
/// For a wait, `time` is valid or null.
unsafe fn decode(operation: c_int, value: u32, time: *const libc::timespec, bits: u32) -> Call {
    // SAFETY: the caller says so.
    let time = || unsafe { time.as_ref() }.map(|it| Duration::new(it.tv_sec as _, it.tv_nsec as _));
    let wait = |timeout| Call::Wait {
        expected: value,
        timeout,
    };
    match (operation & libc::FUTEX_CMD_MASK, bits) {
        (libc::FUTEX_WAIT, _) => wait(time()),
        (libc::FUTEX_WAIT_BITSET, u32::MAX) => wait(time().map(until)),
        // The kernel wakes one even when it is asked for none.
        (libc::FUTEX_WAKE, _) | (libc::FUTEX_WAKE_BITSET, u32::MAX) => Call::Wake(value.max(1)),
        (other, _) => Call::Other(other),
    }
}

/// In a checked execution all clocks are the same.
fn until(deadline: Duration) -> Duration {
    deadline.saturating_sub(UNIX_EPOCH.elapsed().unwrap_or_default())
}
