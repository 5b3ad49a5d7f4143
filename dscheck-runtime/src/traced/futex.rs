//! The futex system call, as crates such as parking_lot_core make it through libc's `syscall`.
//!
//! `cargo dscheck` links instrumented code's `syscall` to the one here. std's own calls still reach
//! the host, for which a wait means a lock that is not traced.

use std::ffi::c_long;
use std::time::Duration;

use super::parts::{Ending, Queue, inner, step};
use crate::exec::{self, Op, Order, Shown, Site};
use crate::platform::futex::{Call, Futex, Model, Unwoken, system_call};
use crate::platform::resource::{Resource, Use};

/// As in the kernel, words share queues. Those are few, since every execution resets them.
static QUEUES: [Queue; 31] = [const { Queue::new() }; 31];

/// Words are aligned, so the lowest bit is free for the flag.
fn key_of(futex: Futex) -> usize {
    futex.word | usize::from(futex.is_private)
}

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
    let model = exec::active().then_some(futex as Model);
    // SAFETY: the caller keeps the call's contract.
    unsafe { system_call(number, [a, b, c, d, e, f], model) }
}

/// # Safety
/// For a wait, the word is valid.
unsafe fn futex(futex: Futex, call: Call) -> Result<usize, Unwoken> {
    let site = exec::last_site();
    match call {
        // SAFETY: the caller says so.
        Call::Wait { expected, timeout } => unsafe { wait(futex, expected, timeout, site) },
        Call::Wake(most) => Ok(wake(futex, most, site)),
        Call::Other(other) => exec::untraced(
            format!("the test makes futex call {other}; dscheck models only plain waits and wakes"),
            Some(site),
        ),
    }
}

/// # Safety
/// The word is a valid, aligned word of four bytes.
unsafe fn wait(
    futex: Futex,
    expected: u32,
    timeout: Option<Duration>,
    site: Site,
) -> Result<usize, Unwoken> {
    let word = futex.word;
    exec::share(Resource::Futex(word), Use::Read);
    // The kernel compares four bytes, which may be half of the program's atomic.
    let wider = exec::word_around(word).filter(|&(_, width)| width > 4);
    let (start, width) = wider.unwrap_or((word, 4));
    let holds_expected = |step| {
        let load = Op::Load {
            order: Order::Relaxed,
        };
        // SAFETY: the caller says so, and a wider word is one that the program has used.
        let value = unsafe { exec::access(start as *mut u8, width, load, step) }.value;
        (value >> (8 * (word - start))) as u32 == expected
    };
    // These two ways out write nothing, so in a loop they are idle rounds and cost no executions.
    if !holds_expected(step!("futex wait", site, Shown::Unsigned)) {
        return Err(Unwoken::Changed);
    }
    if exec::spurious(step!("wake spuriously", site)) {
        return Ok(0);
    }
    let (queue, step) = (queue_of(word), inner!("futex wait", site));
    let Some(waiter) = queue.enter_if(key_of(futex), step, || holds_expected(step)) else {
        // The first look could have seen the change as well.
        exec::redundant();
        return Err(Unwoken::Changed);
    };
    if waiter.sleep(timeout, Order::Acquire, step) == Ending::TimedOut {
        queue.leave(waiter, step);
        return Err(Unwoken::TimedOut);
    }
    exec::progress();
    Ok(0)
}

/// The word may be gone by now, so only its address is used.
fn wake(futex: Futex, most: u32, site: Site) -> usize {
    let woken = queue_of(futex.word).wake(
        key_of(futex),
        most.into(),
        Order::Release,
        step!("futex wake", site),
    );
    woken as usize
}
