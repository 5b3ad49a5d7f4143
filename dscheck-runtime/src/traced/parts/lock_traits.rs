//! The trait impls that the locks have in common, and those of their guards.

use std::fmt;
use std::sync::{TryLockError, TryLockResult};

/// Prints a lock as std does, given the result of trying it.
pub(in crate::traced) fn debug_lock<Guard: fmt::Debug>(
    mut out: fmt::DebugStruct<'_, '_>,
    attempt: TryLockResult<Guard>,
    locked: &dyn fmt::Debug,
    poisoned: bool,
) -> fmt::Result {
    match &attempt {
        Ok(guard) => out.field("data", guard),
        Err(TryLockError::Poisoned(error)) => out.field("data", error.get_ref()),
        Err(TryLockError::WouldBlock) => out.field("data", locked),
    };
    out.field("poisoned", &poisoned).finish_non_exhaustive()
}

/// The result of a `try_` call of std's as a guard, if any, and whether the lock is poisoned.
pub(in crate::traced) fn attempted<Guard>(result: TryLockResult<Guard>) -> Option<(Guard, bool)> {
    match result {
        Ok(guard) => Some((guard, false)),
        Err(TryLockError::Poisoned(error)) => Some((error.into_inner(), true)),
        Err(TryLockError::WouldBlock) => None,
    }
}

/// For a lock with a `raw` lock and its `data`.
macro_rules! lock_traits {
    ($lock:ident) => {
        impl<T> $lock<T> {
            /// An unlocked lock.
            #[inline(always)]
            pub const fn new(value: T) -> Self {
                Self {
                    raw: Raw::new(),
                    data: std::cell::UnsafeCell::new(value),
                }
            }
        }

        impl<T: ?Sized> $lock<T> {
            /// Whether a holder panicked. A relaxed load.
            #[track_caller]
            pub fn is_poisoned(&self) -> bool {
                if $crate::exec::active() {
                    self.raw.word.is_poisoned()
                } else {
                    self.raw.real.is_poisoned()
                }
            }

            /// Forgets that a holder panicked.
            #[track_caller]
            pub fn clear_poison(&self) {
                if $crate::exec::active() {
                    self.raw.word.clear_poison();
                } else {
                    self.raw.real.clear_poison();
                }
            }

            /// Takes the data out.
            pub fn into_inner(mut self) -> std::sync::LockResult<T>
            where
                T: Sized,
            {
                let poisoned = self.get_mut().is_err();
                $crate::traced::parts::lock_result(self.data.into_inner(), poisoned)
            }

            /// Borrows the data without locking.
            pub fn get_mut(&mut self) -> std::sync::LockResult<&mut T> {
                let poisoned = self.raw.word.was_poisoned() || self.raw.real.is_poisoned();
                $crate::traced::parts::lock_result(self.data.get_mut(), poisoned)
            }
        }

        impl<T: Default> Default for $lock<T> {
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T> From<T> for $lock<T> {
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }

        impl<T: ?Sized> std::panic::UnwindSafe for $lock<T> {}
        impl<T: ?Sized> std::panic::RefUnwindSafe for $lock<T> {}
    };
}
pub(in crate::traced) use lock_traits;

/// For a guard whose `data()` points to what the lock protects.
macro_rules! guard_traits {
    ($guard:ident) => {
        impl<T: ?Sized> std::ops::Deref for $guard<'_, T> {
            type Target = T;

            #[inline(always)]
            #[track_caller]
            fn deref(&self) -> &T {
                // SAFETY: the guard holds the lock, so nobody else is writing.
                let data = unsafe { &*self.data() };
                $crate::traced::parts::borrow($crate::exec::Plain::Shared, data);
                data
            }
        }

        // SAFETY: a shared guard gives out only `&T`.
        unsafe impl<T: ?Sized + Sync> Sync for $guard<'_, T> {}

        $crate::traced::parts::format_as_target!($guard<'_, T>: Debug, Display);
    };
}
pub(in crate::traced) use guard_traits;

/// Formats a pointer to `T` as the `T`.
macro_rules! format_as_target {
    ($pointer:ty: $($format:ident),*) => {$(
        impl<T: ?Sized + std::fmt::$format> std::fmt::$format for $pointer {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::$format::fmt(&**self, f)
            }
        }
    )*};
}
pub(in crate::traced) use format_as_target;
