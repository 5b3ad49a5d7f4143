//! Reads the arguments of the futex system call.

use std::ffi::{c_int, c_long};

use super::fail;
use crate::platform::futex::{Call, Futex, Model, Unwoken};
use crate::platform::interpose::{duration, until};

/// libc's `syscall`, except that a futex call goes to `model` if there is one.
///
/// # Safety
/// As for the system call that `number` names.
pub unsafe fn system_call(number: c_long, arguments: [usize; 6], model: Option<Model>) -> c_long {
    let [a, b, c, d, e, f] = arguments;
    let futex = Futex {
        word: a,
        is_private: b as c_int & libc::FUTEX_PRIVATE_FLAG != 0,
    };
    // SAFETY: the caller keeps the call's contract.
    let answer = unsafe {
        let Some(model) = model.filter(|_| number == libc::SYS_futex) else {
            return libc::syscall(number, a, b, c, d, e, f);
        };
        let call = decode(b as _, c as _, d as _, f as _).filter(|_| a.is_multiple_of(4));
        call.map(|call| model(futex, call))
    };
    let error = match answer {
        Some(Ok(woken)) => return woken as c_long,
        Some(Err(Unwoken::Changed)) => libc::EAGAIN,
        Some(Err(Unwoken::TimedOut)) => libc::ETIMEDOUT,
        None => libc::EINVAL,
    };
    fail(error).into()
}

/// Nothing if the kernel would refuse the arguments.
///
/// # Safety
/// For a wait, `time` is valid or null.
unsafe fn decode(
    operation: c_int,
    value: u32,
    time: *const libc::timespec,
    bits: u32,
) -> Option<Call> {
    let wait = |left: fn(_) -> _| {
        // SAFETY: the caller says so.
        let timeout = match unsafe { time.as_ref() } {
            Some(time) => Some(left(duration(time)?)),
            None => None,
        };
        let expected = value;
        Some(Call::Wait { expected, timeout })
    };
    match (operation & libc::FUTEX_CMD_MASK, bits) {
        (libc::FUTEX_WAIT, _) => wait(|time| time),
        (libc::FUTEX_WAIT_BITSET, u32::MAX) => wait(until),
        // The kernel takes the number as signed, and wakes one even when it is asked for fewer.
        (libc::FUTEX_WAKE, _) | (libc::FUTEX_WAKE_BITSET, u32::MAX) => {
            Some(Call::Wake((value as i32).max(1) as u32))
        }
        (other, _) => Some(Call::Other(other)),
    }
}
