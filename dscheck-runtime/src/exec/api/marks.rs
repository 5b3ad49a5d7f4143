//! What the program declares to the search: atomic blocks, threads that are alike, final checks.

use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{access, after_destructors, join, knows, perform, require};
use crate::engine::{Action, Mark, Op, Operator, Order, ThreadId};
use crate::exec::executor::enter;
use crate::exec::facts::{Feature, salt, site_key};
use crate::exec::step::{Label, Shown, Site, Step};
use crate::exec::threads::Call;

/// One event that tells the search something, and touches no memory.
pub fn declare(mark: Mark, step: Step) {
    match mark {
        Mark::BlockStart => require(Feature::Blocks),
        Mark::Alike => require(Feature::AlikeThreads),
        Mark::BlockEnd | Mark::Preemptible => {}
    }
    perform(Action::Mark(mark), step);
    if mark == Mark::BlockStart && knows(site_key(step.site, salt::SHARES_PLAIN_DATA)) {
        take_turn(step.site);
    }
}

/// Plain accesses are no events, so blocks that share plain data conflict on this word instead.
fn take_turn(site: Site) {
    static mut TURN: u8 = 0;
    let op = Op::Update {
        operator: Operator::Or,
        operand: 0,
        order: Order::AcqRel,
    };
    let label = &Label {
        verb: "atomically",
        shown: Shown::Hidden,
    };
    // SAFETY: it is a byte that only the executor touches.
    unsafe { access(&raw mut TURN, 1, op, Step { site, label }) };
}

/// Has the running thread, which is main, join every other at its very end and then run `check`.
pub fn finally(check: Box<dyn FnOnce()>, step: Step) {
    type Final = (Box<dyn FnOnce()>, Step);

    unsafe extern "C" fn run(boxed: *mut c_void) {
        // SAFETY: this is the box from below, and a destructor runs once.
        let (check, step) = *unsafe { Box::from_raw(boxed.cast::<Final>()) };
        join_descendants(ThreadId::MAIN, step);
        if let Err(payload) = catch_unwind(AssertUnwindSafe(check)) {
            enter(|executor| executor.main_panicked(&*payload));
        }
    }

    let boxed = Box::<Final>::into_raw(Box::new((check, step)));
    // SAFETY: `run` is given the box that it expects.
    let call = unsafe { Call::new(run, boxed.cast()) };
    after_destructors(call);
}

/// A thread's children are looked at only after it has ended, when it can have no more.
fn join_descendants(parent: ThreadId, step: Step) {
    for place in 0..enter(|executor| executor.threads[parent].spawned) {
        let child = enter(|executor| executor.threads[parent].children[place]);
        join(child, step);
        join_descendants(child, step);
    }
}
