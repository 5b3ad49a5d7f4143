//! The futex system call, as crates such as parking_lot_core make it through `libc::syscall`.
//!
//! `cargo dscheck` links instrumented code's `syscall` to the one here. std's own calls still reach
//! the host, for which a wait means a lock that is not traced.

use std::ffi::{c_int, c_long};
use std::time::Duration;

use super::parts::{Ending, Queue, inner, step};
use crate::exec::{self, Op, Order, Shown, Site};

/// As in the kernel, words share queues. Those are few, since every execution resets them.
static QUEUES: [Queue; 31] = [const { Queue::new() }; 31];

fn queue_of(word: usize) -> &'static Queue {
    &QUEUES[word % QUEUES.len()]
}

/// Variadic in C. Integer arguments are passed the same way on both processors.
///
/// # Safety
/// As for the system call that `number` names.
#[unsafe(export_name = "__dscheck_syscall")]
unsafe extern "C" fn syscall(
    number: c_long,
    a: usize,
    b: usize,
    c: usize,
    d: usize,
    e: usize,
    f: usize,
) -> c_long {
    // SAFETY: the caller keeps the call's contract, and `errno` is this thread's.
    unsafe {
        if number != libc::SYS_futex || !exec::active() {
            return libc::syscall(number, a, b, c, d, e, f);
        }
        let timeout = (d as *const libc::timespec, f as u32);
        futex(a, b as c_int, c as u32, timeout).unwrap_or_else(|error| {
            *libc::__errno_location() = error;
            -1
        })
    }
}

/// # Safety
/// For a wait, `word` is valid, and `time` is valid or null.
unsafe fn futex(
    word: usize,
    operation: c_int,
    value: u32,
    (time, bits): (*const libc::timespec, u32),
) -> Result<c_long, c_int> {
    let site = exec::last_site();
    // SAFETY: the caller says so.
    let time = || unsafe { time.as_ref() }.map(|it| Duration::new(it.tv_sec as _, it.tv_nsec as _));
    // SAFETY: the caller says so.
    let wait = |timeout| unsafe { wait(word, value, timeout, site) };
    match (operation & libc::FUTEX_CMD_MASK, bits) {
        (libc::FUTEX_WAIT, _) => wait(time()),
        (libc::FUTEX_WAIT_BITSET, u32::MAX) => wait(time().map(until)),
        (libc::FUTEX_WAKE, _) | (libc::FUTEX_WAKE_BITSET, u32::MAX) => Ok(wake(word, value, site)),
        (other, _) => exec::untraced(
            format!("the test makes futex call {other}; dscheck models only plain waits and wakes"),
            Some(site),
        ),
    }
}

/// In a checked execution all clocks are the same.
fn until(deadline: Duration) -> Duration {
    deadline.saturating_sub(std::time::UNIX_EPOCH.elapsed().unwrap_or_default())
}

/// # Safety
/// `word` is a valid, aligned word of four bytes.
unsafe fn wait(
    word: usize,
    expected: u32,
    timeout: Option<Duration>,
    site: Site,
) -> Result<c_long, c_int> {
    let holds_expected = |step| {
        let load = Op::Load {
            order: Order::Relaxed,
        };
        // SAFETY: the caller says so.
        unsafe { exec::access(word as *mut u8, 4, load, step) }.value == u64::from(expected)
    };
    // These two ways out write nothing, so in a loop they are idle rounds and cost no executions.
    if !holds_expected(step!("futex wait", site, Shown::Unsigned)) {
        return Err(libc::EAGAIN);
    }
    if exec::spurious(step!("wake spuriously", site)) {
        return Ok(0);
    }
    let (queue, step) = (queue_of(word), inner!("futex wait", site));
    let Some(waiter) = queue.enter_if(word, step, || holds_expected(step)) else {
        // The first look could have seen the change as well.
        exec::redundant();
        return Err(libc::EAGAIN);
    };
    if waiter.sleep(timeout, Order::Acquire, step) == Ending::TimedOut {
        queue.leave(waiter, step);
        return Err(libc::ETIMEDOUT);
    }
    exec::progress();
    Ok(0)
}

/// The word may be gone by now, so only its address is used.
fn wake(word: usize, most: u32, site: Site) -> c_long {
    let woken = queue_of(word).wake(
        word,
        most.max(1).into(),
        Order::Release,
        step!("futex wake", site),
    );
    woken as c_long
}
