//! The counts of an `Arc` about which only events can tell: two words, used as std uses them.

use super::registry::{Entry, Mode};
use crate::exec::{Operator, Order, Site, Step};
use crate::traced::parts::{Word, inner, step};

/// In the weak count: its only owner is looking at the strong one, and downgrades must wait.
const LOCKED: u64 = 1 << 63;

/// An allocation in [`Mode::Full`] or above.
#[derive(Clone, Copy)]
pub(super) struct Contended(pub &'static Entry);

/// Subtracts with std's orderings: every owner releases, and the last one acquires.
pub(super) fn release(
    count: &Word,
    amount: u64,
    site: Site,
    is_last: impl FnOnce(u64) -> bool,
) -> bool {
    let last = is_last(count.update(Operator::Sub, amount, Order::Release, step!("drop", site)));
    if last {
        count.load(Order::Acquire, inner!("drop", site));
    }
    last
}

impl Contended {
    pub fn strong(self, step: Step) -> usize {
        self.0.strong.probe();
        self.0.strong.load(Order::Relaxed, step) as usize
    }

    /// Without the one that the strong references hold together.
    pub fn weak(self, order: Order, step: Step) -> usize {
        self.0.weak.probe();
        (self.0.weak.load(order, step) & !LOCKED).saturating_sub(1) as usize
    }

    pub fn add_strong(self, order: Order, step: Step) {
        self.0.strong.update(Operator::Add, 1, order, step);
    }

    pub fn add_weak(self, order: Order, step: Step) {
        self.0.has_had_weak.set(true);
        self.require_lock_if_needed();
        self.0.weak.claim(LOCKED, 1, order, step);
    }

    /// Returns whether it was the last.
    pub fn drop_strong(self) -> bool {
        release(&self.0.strong, 1, self.0.site, |before| before == 1)
    }

    pub fn drop_weak(self) {
        release(&self.0.weak, 1, self.0.site, |before| before == 1);
    }

    /// Adds a strong reference unless there is none left.
    pub fn upgrade(self, step: Step) -> bool {
        let seen = self.0.strong.load(Order::Relaxed, step);
        let add = |count| (count != 0).then_some(count + 1);
        self.0.strong.try_update(seen, step, add).is_ok()
    }

    /// Gives up the caller's strong reference if it is the only one. The caller then holds the weak
    /// reference that went with it.
    pub fn take_only(self, step: Step) -> bool {
        self.0.strong.probe();
        let orders = (Order::Acquire, Order::Relaxed);
        self.0.strong.exchange((1, 0), orders, step).is_ok()
    }

    /// Whether the caller's is the only reference of either kind.
    pub fn is_unique(self, step: Step) -> bool {
        let Entry { strong, weak, .. } = self.0;
        strong.probe();
        let is_only_strong = || strong.load(Order::Acquire, step) == 1;
        if !self.may_have_weak() {
            return is_only_strong();
        }
        weak.probe();
        let orders = (Order::Acquire, Order::Relaxed);
        if weak.exchange((1, 1 | LOCKED), orders, step).is_err() {
            return false;
        }
        let (is_unique, unlock) = (is_only_strong(), inner!("get_mut", step.site));
        weak.update(Operator::Sub, LOCKED, Order::Release, unlock);
        is_unique
    }

    /// Who else has the value. With [`Others::Weak`] the strong reference has been given up, as by
    /// [`take_only`](Self::take_only).
    pub fn others(self, step: Step) -> Others {
        if !self.may_have_weak() && self.is_unique(step) {
            Others::None
        } else if !self.take_only(step) {
            Others::Strong
        } else if self.weak(Order::Relaxed, step) != 0 {
            Others::Weak
        } else {
            self.add_strong(Order::Release, inner!("make_mut", step.site));
            Others::None
        }
    }

    fn may_have_weak(self) -> bool {
        self.0.was_borrowed.set(true);
        self.require_lock_if_needed();
        self.0.mode == Mode::Locking
    }

    /// Whichever comes second of a `Weak` and a unique borrow finds out, so their order is no matter.
    fn require_lock_if_needed(self) {
        if self.0.mode != Mode::Locking && self.0.has_had_weak.get() && self.0.was_borrowed.get() {
            self.0.escalate(Mode::Locking);
        }
    }
}

/// The strongest of the references to a value besides the caller's.
pub(super) enum Others {
    None,
    Weak,
    Strong,
}
