//! The process-wide fence, and the compiler fences that it pairs with.
//!
//! Each thread that has compiler fences has a word of its own. Its compiler fences update that
//! word and a process-wide fence updates them all, so one of each is ordered one way or the other,
//! while two compiler fences are not ordered at all. A program that has no process-wide fence never
//! learns of the words, and its compiler fences stay no events.

use super::{access, current, fence, knows, learn, require};
use crate::engine::{Op, Operator, Order, ThreadId};
use crate::exec::executor::enter;
use crate::exec::facts::{Feature, HAS_COMPILER_FENCES};
use crate::exec::step::{Label, Shown, Step};

/// A fence that orders only against a [`membarrier`].
pub fn compiler_fence(order: Order, step: Step) {
    if !knows(Feature::ProcessWideFence as u64) {
        return;
    }
    let thread = current().index();
    if !has_word(thread) {
        learn(HAS_COMPILER_FENCES + thread as u64);
    }
    update(thread, Operator::Buffered, order, step);
}

/// A `SeqCst` fence that also makes one of every other thread's nearest compiler fence.
pub fn membarrier(step: Step) {
    const HIDDEN: Label = Label {
        verb: "membarrier",
        shown: Shown::Hidden,
    };
    let hidden = Step {
        label: &HIDDEN,
        ..step
    };
    require(Feature::ProcessWideFence);
    fence(Order::SeqCst, step);
    let (own, threads) =
        enter(|executor| (executor.threads.current.index(), executor.threads.count()));
    // Relaxed between two fences, so that one thread's word does not pass anything on to the next.
    for thread in (0..threads).filter(|&thread| thread != own && has_word(thread)) {
        update(thread, Operator::Or, Order::Relaxed, hidden);
    }
    fence(Order::SeqCst, hidden);
}

fn has_word(thread: usize) -> bool {
    knows(HAS_COMPILER_FENCES + thread as u64)
}

fn update(thread: usize, operator: Operator, order: Order, step: Step) {
    let word = enter(|executor| &raw mut executor.threads[ThreadId(thread as u32)].fence_word);
    let op = Op::Update {
        operator,
        operand: 0,
        // The process-wide fence is what gives the pair its place in the `SeqCst` order.
        order: match order {
            Order::SeqCst => Order::AcqRel,
            weaker => weaker,
        },
    };
    // SAFETY: it is a byte that only the executor touches.
    unsafe { access(word, 1, op, step) };
}
