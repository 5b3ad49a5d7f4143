//! How code inside an execution finds its executor.

use std::ptr;

use super::Executor;
use super::thread::Thread;
use crate::platform::interpose::divert;

/// The executor of the execution that is running, or null.
static mut RUNNING: *mut Executor = ptr::null_mut();

/// While it lives, traced code behaves as it does outside a checked test. A global allocator needs
/// this, since the executor itself calls it in the middle of a step.
pub struct Unchecked(*mut Executor);

impl Unchecked {
    /// Hides the execution that is running, if one is.
    #[inline]
    pub fn begin() -> Unchecked {
        let running = running();
        if !running.is_null() {
            // SAFETY: while an execution runs there is a single thread.
            unsafe { RUNNING = ptr::null_mut() };
        }
        Unchecked(running)
    }
}

impl Drop for Unchecked {
    #[inline]
    fn drop(&mut self) {
        if !self.0.is_null() {
            // SAFETY: the execution is still running, so there is a single thread.
            unsafe { RUNNING = self.0 };
        }
    }
}

#[inline(always)]
fn running() -> *mut Executor {
    // SAFETY: it is written only in a process where a single thread runs.
    unsafe { RUNNING }
}

/// Makes `executor` the running one. Putting the statics back undoes that.
///
/// # Safety
/// No other thread is at work, and the executor is not used while it is the running one, other
/// than by the code that it runs.
#[inline(always)]
pub(super) unsafe fn set_running(executor: *mut Executor) {
    // SAFETY: the caller says so.
    unsafe { RUNNING = executor };
}

/// Whether a checked execution is running.
#[inline(always)]
pub fn active() -> bool {
    running() as usize != 0
}

/// Runs the executor's own code, whose allocations are not the program's.
#[inline(always)]
pub(super) fn enter<T>(work: impl FnOnce(&mut Executor) -> T) -> T {
    assert!(
        active(),
        "this needs a checked test: put `#[dscheck::test]` on the test"
    );
    let diverted = divert(false);
    // SAFETY: the executor outlives its execution. Other borrows of it are suspended in `switch`,
    // which tells the compiler that it changes.
    let result = work(unsafe { &mut *running() });
    divert(diverted);
    result
}

/// As [`enter`], for `work` that does not allocate. Gives nothing if no execution is running.
#[inline(always)]
pub(super) fn peek<T>(work: impl FnOnce(&mut Executor) -> T) -> Option<T> {
    if active() {
        // SAFETY: as in `enter`.
        Some(work(unsafe { &mut *running() }))
    } else {
        None
    }
}

/// As [`peek`], for the running thread alone.
#[inline(always)]
pub(super) fn peek_thread<T>(work: impl FnOnce(&mut Thread) -> T) -> Option<T> {
    if active() {
        // SAFETY: as in `enter`, and one of its threads is running.
        Some(work(unsafe { &mut *(*running()).thread }))
    } else {
        None
    }
}
