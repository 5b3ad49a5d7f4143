//! Exclusive locking and poisoning, which `Mutex` and `RwLock` share.

use std::sync::{LockResult, PoisonError};
use std::thread::panicking;

use super::{Word, step};
use crate::exec::{Operator, Order, Site, Step};

pub(in crate::traced) const LOCKED: u64 = 1;
/// In the lock's own word, so that locking learns of it without another event.
pub(in crate::traced) const POISONED: u64 = 2;

/// The state of a lock. The bits above [`POISONED`] are the lock's to use.
pub(in crate::traced) struct LockWord(pub Word);

impl LockWord {
    #[inline(always)]
    pub const fn new() -> Self {
        Self(Word::new(0))
    }

    #[inline(always)]
    pub fn lock(&self, step: Step) -> Exclusive<'_> {
        let found = self.0.claim(LOCKED, LOCKED, Order::Acquire, step);
        self.held(found, step.site)
    }

    pub fn try_lock(&self, step: Step) -> Option<Exclusive<'_>> {
        let take = |state| (state & !POISONED == 0).then_some(state | LOCKED);
        let found = self.0.try_update(0, step, take).ok()?;
        Some(self.held(found, step.site))
    }

    #[inline(always)]
    fn held(&self, found: u64, site: Site) -> Exclusive<'_> {
        Exclusive {
            word: &self.0,
            found,
            site,
            was_panicking: panicking(),
        }
    }

    #[track_caller]
    pub fn is_poisoned(&self) -> bool {
        self.0.load(Order::Relaxed, step!("is_poisoned")) & POISONED != 0
    }

    pub fn was_poisoned(&mut self) -> bool {
        *self.0.get_mut() & POISONED != 0
    }

    #[track_caller]
    pub fn clear_poison(&self) {
        // It writes only to a poisoned lock: the holder of a healthy one unlocks with a store.
        let mut state = POISONED;
        while state & POISONED != 0 {
            let values = (state, state & !POISONED);
            let orders = (Order::Relaxed, Order::Relaxed);
            state = self
                .0
                .exchange(values, orders, step!("clear_poison"))
                .err()
                .unwrap_or(0);
        }
    }
}

/// A held lock, which unlocks when dropped.
pub(in crate::traced) struct Exclusive<'a> {
    word: &'a Word,
    /// The lock's state just before it was taken.
    pub found: u64,
    /// Where it was taken. A drop has no line of its own, so the unlock is shown here too.
    pub site: Site,
    was_panicking: bool,
}

impl Exclusive<'_> {
    #[inline(always)]
    pub fn is_poisoned(&self) -> bool {
        self.found & POISONED != 0
    }
}

impl Drop for Exclusive<'_> {
    fn drop(&mut self) {
        let step = step!("unlock", self.site);
        if !self.was_panicking && panicking() {
            self.word
                .update(Operator::Swap, POISONED, Order::Release, step);
        } else if self.is_poisoned() {
            self.word
                .update(Operator::Sub, LOCKED, Order::Release, step);
        } else {
            self.word.store(0, Order::Release, step);
        }
    }
}

#[inline(always)]
pub(in crate::traced) fn lock_result<T>(value: T, poisoned: bool) -> LockResult<T> {
    if poisoned {
        Err(PoisonError::new(value))
    } else {
        Ok(value)
    }
}

/// The inverse of [`lock_result`].
pub(in crate::traced) fn unpoisoned<T>(result: LockResult<T>) -> (T, bool) {
    match result {
        Ok(value) => (value, false),
        Err(error) => (error.into_inner(), true),
    }
}
