//! Hooks on a variable that may be a reference.
//!
//! A closure that only calls a method on a reference captures its target, and so may outlive the
//! variable. `&raw const variable` would capture the variable; a method call reborrows as the
//! program's own does. The names are odd so that they hide no method of the program's.

use super::{Access, Kind, Probe};
use crate::exec;
use std::any::type_name;

/// The address of a `&`'s target, or else of the variable.
pub trait Address {
    /// That address.
    #[inline(always)]
    fn __dscheck_address(&self) -> *const Self {
        self
    }
}

impl<T: ?Sized> Address for T {}

/// Looks through a `&mut` too, at the price of reborrowing it mutably.
pub trait Reborrow: Sized {
    /// What is referred to.
    type Target: ?Sized;

    /// Its address.
    fn __dscheck_target(self) -> *const Self::Target;

    /// As [`may_change_through`](super::may_change_through).
    #[inline(always)]
    fn __dscheck_may_change(self, _instrumented: bool) {}
}

impl<T: ?Sized> Reborrow for &T {
    type Target = T;

    #[inline(always)]
    fn __dscheck_target(self) -> *const T {
        self
    }
}

impl<T: ?Sized> Reborrow for &mut T {
    type Target = T;

    #[inline(always)]
    fn __dscheck_target(self) -> *const T {
        self
    }

    #[inline(always)]
    fn __dscheck_may_change(self, instrumented: bool) {
        super::change_of(type_name::<T>(), instrumented);
    }
}

/// The [probe](super::probes) of a reference that is handed to code which may have no hooks.
pub trait ProbeReference {
    /// Reports a use of the target. `may_write` says that the code may want it by `&mut`.
    #[track_caller]
    fn referent(&self, may_write: bool);
}

impl<T: ?Sized> ProbeReference for &Probe<&T> {
    #[inline]
    fn referent(&self, _: bool) {
        // SAFETY: the program is about to use the variable, and a reference is also a pointer.
        super::shared(unsafe { *self.0.cast::<*const T>() });
    }
}

impl<T: ?Sized> ProbeReference for &Probe<&mut T> {
    #[inline]
    fn referent(&self, may_write: bool) {
        if exec::active() {
            // SAFETY: as above.
            let target = unsafe { *self.0.cast::<*const T>() };
            // Other hooks tell a loop whether the call changes anything.
            let before = exec::changes();
            Access::to(
                if may_write {
                    Kind::Unique
                } else {
                    Kind::Shared
                },
                target,
            )
            .fire();
            exec::forget_changes(before);
        }
    }
}

/// The fallback.
pub trait ProbeOwner {
    /// Does nothing.
    #[inline]
    fn referent(&self, _: bool) {}
}

impl<T: ?Sized> ProbeOwner for Probe<T> {}
