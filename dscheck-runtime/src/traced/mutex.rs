//! `Mutex`: one execution for each order of acquisition.

use std::cell::UnsafeCell;
use std::fmt;
use std::ops::DerefMut;
use std::sync::{self as real, LockResult, TryLockError, TryLockResult};

use super::parts::{
    Exclusive, LockWord, attempted, borrow, debug_lock, guard_traits, lock_result, lock_traits,
    step, unpoisoned,
};
use crate::exec::{self, Plain};

/// The traced [`std::sync::Mutex`].
pub struct Mutex<T: ?Sized> {
    pub(super) raw: Raw,
    data: UnsafeCell<T>,
}

// SAFETY: the lock gives the data to one thread at a time.
unsafe impl<T: ?Sized + Send> Sync for Mutex<T> {}

/// The part of a mutex that does not depend on its data.
pub(super) struct Raw {
    pub word: LockWord,
    real: real::Mutex<()>,
}

pub(super) enum Hold<'a> {
    Model(Exclusive<'a>),
    Real(real::MutexGuard<'a, ()>),
}

impl Raw {
    #[inline(always)]
    const fn new() -> Self {
        Self {
            word: LockWord::new(),
            real: real::Mutex::new(()),
        }
    }

    #[track_caller]
    fn lock(&self) -> (Hold<'_>, bool) {
        if exec::active() {
            return Self::enter(self.word.lock(step!("lock")));
        }
        let (guard, poisoned) = unpoisoned(self.real.lock());
        (Hold::Real(guard), poisoned)
    }

    #[track_caller]
    fn try_lock(&self) -> Option<(Hold<'_>, bool)> {
        if exec::active() {
            return Some(Self::enter(self.word.try_lock(step!("try_lock"))?));
        }
        attempted(self.real.try_lock()).map(|(guard, poisoned)| (Hold::Real(guard), poisoned))
    }

    #[inline(always)]
    fn enter(held: Exclusive<'_>) -> (Hold<'_>, bool) {
        let poisoned = held.is_poisoned();
        (Hold::Model(held), poisoned)
    }
}

lock_traits!(Mutex);

impl<T: ?Sized> Mutex<T> {
    /// Blocks until the lock is free, and takes it.
    #[inline(always)]
    #[track_caller]
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        let (hold, poisoned) = self.raw.lock();
        lock_result(MutexGuard { lock: self, hold }, poisoned)
    }

    /// Takes the lock if it is free.
    #[track_caller]
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        let (hold, poisoned) = self.raw.try_lock().ok_or(TryLockError::WouldBlock)?;
        Ok(lock_result(MutexGuard { lock: self, hold }, poisoned)?)
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Mutex<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let out = f.debug_struct("Mutex");
        debug_lock(out, self.try_lock(), &"<locked>", self.is_poisoned())
    }
}

/// The traced [`std::sync::MutexGuard`].
#[must_use = "if unused the Mutex will immediately unlock"]
#[clippy::has_significant_drop]
pub struct MutexGuard<'a, T: ?Sized + 'a> {
    pub(super) hold: Hold<'a>,
    pub(super) lock: &'a Mutex<T>,
}

impl<T: ?Sized> MutexGuard<'_, T> {
    #[inline(always)]
    fn data(&self) -> *mut T {
        self.lock.data.get()
    }

    /// The data, with no word to the race detector.
    #[inline(always)]
    pub(super) fn inspect(&mut self) -> &mut T {
        // SAFETY: the guard holds the lock, and is borrowed for as long as the result.
        let data = unsafe { &mut *self.data() };
        if let Hold::Model(held) = &mut self.hold {
            held.lend(data);
        }
        data
    }
}

guard_traits!(MutexGuard);

impl<T: ?Sized> DerefMut for MutexGuard<'_, T> {
    #[inline(always)]
    #[track_caller]
    fn deref_mut(&mut self) -> &mut T {
        let data = self.inspect();
        borrow(Plain::Unique, data);
        data
    }
}
