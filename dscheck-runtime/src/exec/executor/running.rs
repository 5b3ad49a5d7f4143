//! How code inside an execution gets to its executor.

use std::ptr;

use super::Executor;
use super::stopping::Stop;
use crate::exec::step::Pending;
use crate::exec::threads::Thread;
use crate::platform::context::{Context, Reply, on_home_stack, suspend};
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

/// Whether `address` is that of the static which the primitives' generic code reads.
#[inline(always)]
pub(in crate::exec) fn is_own_static(address: usize) -> bool {
    address == &raw const RUNNING as usize
}

/// Makes `executor` the running one, or none if it is null.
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

#[inline(always)]
fn require_active() {
    assert!(
        active(),
        "this needs a checked test: put `#[dscheck::test]` on the test"
    );
}

/// Runs the executor's own code, whose stack and allocations are not the program's.
#[inline(always)]
pub(in crate::exec) fn enter<T>(work: impl FnOnce(&mut Executor) -> T) -> T {
    enter_even_in_trial(
        #[inline(always)]
        |executor| {
            executor.refuse_trial();
            work(executor)
        },
    )
}

/// As [`enter`], for `work` that leaves nothing but what the end of a trial puts back.
#[inline(always)]
pub(in crate::exec) fn enter_even_in_trial<T>(work: impl FnOnce(&mut Executor) -> T) -> T {
    require_active();
    // SAFETY: the executor outlives its execution, and none of its code is running when the program's is.
    unsafe {
        on_home_stack(
            #[inline(always)]
            || {
                divert(false);
                let result = work(&mut *running());
                divert(true);
                result
            },
        )
    }
}

/// Suspends the running thread. `work` is given its context, and names the one that goes on.
#[inline(always)]
pub(in crate::exec) fn switch(work: impl FnOnce(&mut Executor, Context) -> Context) -> Reply {
    require_active();
    // SAFETY: as in `enter_even_in_trial`, and the executor names only contexts that it has suspended.
    unsafe {
        suspend(
            #[inline(always)]
            |context| {
                divert(false);
                let next = work(&mut *running(), context);
                divert(true);
                next
            },
        )
    }
}

/// Waits for the running thread's turn, and takes its step.
#[inline(always)]
pub(in crate::exec) fn take_step(pending: &Pending) -> Reply {
    if let Some(reply) = repeat_in_place(pending) {
        return reply;
    }
    switch(
        #[inline(always)]
        |executor, context| executor.on_step(pending, context),
    )
}

#[inline(never)]
fn repeat_in_place(pending: &Pending) -> Option<Reply> {
    in_place(
        #[inline(always)]
        |executor| executor.repeat(pending),
    )
}

/// Spares short `work`, which does not allocate, the switch of stacks. Gives nothing if the states of
/// threads are being compared, since what it leaves on the program's stack could make those differ.
#[inline(always)]
pub(in crate::exec) fn in_place<T>(work: impl FnOnce(&mut Executor) -> Option<T>) -> Option<T> {
    // SAFETY: as in `enter_even_in_trial`.
    match unsafe { running().as_mut() } {
        Some(executor) if !executor.spinning.is_active() => work(executor),
        _ => None,
    }
}

/// As [`enter_even_in_trial`], for `work` that may be done [`in_place`].
#[inline(always)]
pub(in crate::exec) fn look<T>(work: impl Fn(&mut Executor) -> T) -> T {
    match in_place(
        #[inline(always)]
        |executor| Some(work(executor)),
    ) {
        Some(result) => result,
        None => enter_even_in_trial(work),
    }
}

/// Lets `work`, which neither allocates nor branches on the course of the search, use the running
/// thread from the program's own stack. Gives nothing if no execution is running.
#[inline(always)]
pub(in crate::exec) fn with_thread<T>(work: impl FnOnce(&mut Thread) -> T) -> Option<T> {
    if active() {
        // SAFETY: as in `enter_even_in_trial`.
        Some(work(unsafe { (*running()).threads.running() }))
    } else {
        None
    }
}

/// Abandons the execution from within a panic of the executor's own code.
pub(super) fn fail_on_own_panic(message: String) -> ! {
    // SAFETY: the code that has borrowed the executor is panicking, and never goes on.
    unsafe { (*running()).abandon(Some(Stop::OwnPanic(message))) }
}
