//! `Mutex`: one execution for each order of acquisition.

use std::cell::UnsafeCell;
use std::collections::{BinaryHeap, VecDeque};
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
#[repr(C)]
pub struct MutexGuard<'a, T: ?Sized + 'a> {
    /// First, so that [`guard_fingerprint`] finds it whatever `T` is.
    pub(super) hold: Hold<'a>,
    pub(super) lock: &'a Mutex<T>,
}

/// What a loop compares in place of a guard's bytes. A loop that unlocks and locks again is waiting
/// unless someone changed the data in between.
///
/// # Safety
/// `guard` points to a `MutexGuard`.
pub(crate) unsafe fn guard_fingerprint(guard: *const u8) -> u64 {
    // SAFETY: a guard starts with its hold.
    match unsafe { &*guard.cast::<Hold>() } {
        Hold::Model(held) => held.fingerprint(),
        Hold::Real(_) => 0,
    }
}

impl<T: ?Sized> MutexGuard<'_, T> {
    #[inline(always)]
    fn data(&self) -> *mut T {
        self.lock.data.get()
    }

    /// The data, for a condition that is taken only to look at it.
    pub(super) fn inspect(&mut self) -> &mut T {
        // SAFETY: the guard holds the lock, and is borrowed for as long as the result.
        unsafe { &mut *self.data() }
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

/// Methods that hide the data's own. Finding nothing to take needs no `&mut` borrow, so a loop that
/// polls a shared queue or slot is a wait.
macro_rules! polls {
    ($($data:ty $(where T: $bound:ident)?, $is_empty:ident: $($poll:ident),*;)*) => {$(
        #[doc(hidden)]
        impl<T $(: $bound)?> MutexGuard<'_, $data> {$(
            #[track_caller]
            pub fn $poll(&mut self) -> Option<T> {
                if self.$is_empty() { None } else { (**self).$poll() }
            }
        )*}
    )*};
}

polls! {
    Option<T>, is_none: take;
    Vec<T>, is_empty: pop;
    VecDeque<T>, is_empty: pop_front, pop_back;
    BinaryHeap<T> where T: Ord, is_empty: pop;
}
