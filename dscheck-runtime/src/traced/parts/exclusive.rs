//! Exclusive locking and poisoning, which `Mutex` and `RwLock` share.

use std::sync::{LockResult, PoisonError};
use std::thread::panicking;

use super::{Word, inner, step};
use crate::exec::{self, Operator, Order, Site, Step};
use crate::platform::bytes;

pub(in crate::traced) const LOCKED: u64 = 1;
/// In the lock's own word, so that locking learns of it without another event.
pub(in crate::traced) const POISONED: u64 = 2;

/// The state of a lock. The bits above [`POISONED`] are the lock's to use.
pub(in crate::traced) struct LockWord {
    pub state: Word,
}

impl LockWord {
    #[inline(always)]
    pub const fn new() -> Self {
        Self {
            state: Word::new(0),
        }
    }

    #[inline(always)]
    pub fn lock(&self, step: Step) -> Exclusive<'_> {
        let found = self.state.claim(LOCKED, LOCKED, Order::Acquire, step);
        self.held(found, step.site)
    }

    pub fn try_lock(&self, step: Step) -> Option<Exclusive<'_>> {
        self.state.probe();
        let take = |state| (state & !POISONED == 0).then_some(state | LOCKED);
        let found = self.state.try_update(0, step, take).ok()?;
        Some(self.held(found, step.site))
    }

    #[inline(always)]
    fn held(&self, found: u64, site: Site) -> Exclusive<'_> {
        Exclusive {
            lock: self,
            lent: (0, 0, 0),
            found,
            site,
            was_panicking: panicking(),
        }
    }

    #[track_caller]
    pub fn is_poisoned(&self) -> bool {
        self.state.load(Order::Relaxed, step!("is_poisoned")) & POISONED != 0
    }

    pub fn was_poisoned(&mut self) -> bool {
        *self.state.get_mut() & POISONED != 0
    }

    #[track_caller]
    pub fn clear_poison(&self) {
        // It writes only to a poisoned lock: the holder of a healthy one unlocks with a store.
        let mut state = POISONED;
        while state & POISONED != 0 {
            let values = (state, state & !POISONED);
            let orders = (Order::Relaxed, Order::Relaxed);
            state = self
                .state
                .exchange(values, orders, step!("clear_poison"))
                .err()
                .unwrap_or(0);
        }
    }
}

/// A held lock, which unlocks when dropped.
pub(in crate::traced) struct Exclusive<'a> {
    lock: &'a LockWord,
    /// The lock's state just before it was taken.
    pub found: u64,
    /// Where it was taken. A drop has no line of its own, so the unlock is shown here too.
    pub site: Site,
    /// If not, and its thread is panicking at the unlock, that poisons the lock.
    pub was_panicking: bool,
    /// The address, size and hash of the lock's data when it was first borrowed mutably, or zeros.
    lent: (usize, usize, u64),
}

impl Exclusive<'_> {
    #[inline(always)]
    pub fn is_poisoned(&self) -> bool {
        self.found & POISONED != 0
    }

    /// The holder is about to be given `data` by `&mut`.
    #[inline(always)]
    pub fn lend<T: ?Sized>(&mut self, data: &T) {
        if self.lent.0 == 0 {
            let (address, size) = (data as *const T as *const u8 as usize, size_of_val(data));
            // SAFETY: those are the bytes of `data`.
            self.lent = (address, size, unsafe { bytes::hash(address, size) });
        }
    }
}

impl Drop for Exclusive<'_> {
    fn drop(&mut self) {
        let (address, size, before) = self.lent;
        // SAFETY: the data lives as long as its lock, which is still held.
        if unsafe { bytes::hash(address, size) } != before {
            exec::progress();
        }
        let (state, step) = (&self.lock.state, step!("unlock", self.site));
        let poisons = !self.was_panicking && panicking();
        if poisons {
            // As in std, others can see the poison before the lock is free.
            let step = inner!("unlock", self.site);
            state.update(Operator::Or, POISONED, Order::Relaxed, step);
        }
        if poisons || self.is_poisoned() {
            state.update(Operator::Sub, LOCKED, Order::Release, step);
        } else {
            state.store(0, Order::Release, step);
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
