//! Hooks on a variable that may be a reference.
//!
//! A closure that only calls a method on a reference captures its target, and so may outlive the
//! variable. `&raw const variable` would capture the variable; a method call reborrows as the
//! program's own does. The names are odd so that they hide no method of the program's.

use super::type_names::{Contents, contents};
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

/// What code does with a reference that it is handed.
#[derive(Clone, Copy)]
pub enum Use {
    /// It has no hooks, and takes a `&`.
    Reads,
    /// It has no hooks, and takes a `&mut`.
    Writes,
    /// It is a method that has hooks if the type is the program's. Those name a better line.
    Reports,
}

#[inline]
#[track_caller]
fn used<T: ?Sized>(target: *const T, how: Use) {
    if is_unreported(type_name::<T>(), how) {
        let kind = match how {
            Use::Writes => Kind::Unique,
            _ => Kind::Shared,
        };
        fire_as_no_change(Access::to(kind, target));
    }
}

#[inline]
fn is_unreported(type_name: &str, how: Use) -> bool {
    exec::active() && !(matches!(how, Use::Reports) && contents(type_name) == Contents::OfUser)
}

/// Other hooks tell a loop whether the call changes anything.
fn fire_as_no_change(access: Access) {
    let before = exec::changes();
    access.fire();
    exec::forget_changes(before);
}

/// The [probe](super::probes) of a reference that is handed to code which may have no hooks.
pub trait ProbeReference {
    /// Reports a use of the target.
    #[track_caller]
    fn referent(&self, how: Use);
}

impl<T: ?Sized> ProbeReference for &Probe<&T> {
    #[inline]
    fn referent(&self, how: Use) {
        let how = match how {
            Use::Writes => Use::Reads,
            _ => how,
        };
        // SAFETY: the program is about to use the variable, and a reference is also a pointer.
        used(unsafe { *self.0.cast::<*const T>() }, how);
    }
}

impl<T: ?Sized> ProbeReference for &Probe<&mut T> {
    #[inline]
    fn referent(&self, how: Use) {
        // SAFETY: as above.
        used(unsafe { *self.0.cast::<*const T>() }, how);
    }
}

/// The fallback.
pub trait ProbeOwner {
    /// Does nothing.
    #[inline]
    fn referent(&self, _: Use) {}
}

impl<T: ?Sized> ProbeOwner for Probe<T> {}
