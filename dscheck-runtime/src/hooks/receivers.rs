//! Hooks on a variable that may be a reference.
//!
//! A closure that only calls a method on a reference captures its target, and so may outlive the
//! variable. `&raw const variable` would capture the variable; a method call reborrows as the
//! program's own does. The names are odd so that they hide no method of the program's.

use super::type_names::{is_collection, is_of_user};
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
}

/// What code with no hooks does with a reference that it is handed.
#[derive(Clone, Copy)]
pub enum Use {
    /// It takes a `&`.
    Reads,
    /// It takes a `&mut`.
    Writes,
    /// It is a method that takes a `&mut` on std's collections, but a `&` on cells and pointers.
    WritesCollections,
}

/// The code is `instrumented` if it has hooks for the program's own types. Those name a better line.
#[inline]
#[track_caller]
fn used<T: ?Sized>(target: *const T, how: Use, instrumented: bool) {
    if let Some(kind) = unreported(type_name::<T>(), how, instrumented) {
        Access::to(kind, target).fire();
    }
}

#[inline]
fn unreported(type_name: &str, how: Use, instrumented: bool) -> Option<Kind> {
    if !exec::active() {
        return None;
    }
    match (how, instrumented) {
        (Use::Reads, false) => Some(Kind::Shared),
        (Use::Writes, false) => Some(Kind::Unique),
        (Use::Writes | Use::WritesCollections, _) if is_collection(type_name) => Some(Kind::Unique),
        (_, true) if is_of_user(type_name) => None,
        _ => Some(Kind::Shared),
    }
}

/// The [probe](super::probes) of a reference that is handed to code which may have no hooks.
#[diagnostic::on_unimplemented(
    message = "dscheck took this variable for a reference before its type was known",
    label = "write its type where it is declared"
)]
pub trait ProbeReference {
    /// Reports a use of the target.
    #[track_caller]
    fn referent(&self, how: Use, instrumented: bool);
}

impl<T: ?Sized> ProbeReference for &Probe<&T> {
    #[inline]
    fn referent(&self, _: Use, instrumented: bool) {
        // SAFETY: the program is about to use the variable, and a reference is also a pointer.
        used(
            unsafe { *self.0.cast::<*const T>() },
            Use::Reads,
            instrumented,
        );
    }
}

impl<T: ?Sized> ProbeReference for &Probe<&mut T> {
    #[inline]
    fn referent(&self, how: Use, instrumented: bool) {
        // SAFETY: as above.
        used(unsafe { *self.0.cast::<*const T>() }, how, instrumented);
    }
}

/// The fallback.
pub trait ProbeOwner {
    /// Does nothing.
    #[inline]
    fn referent(&self, _: Use, _instrumented: bool) {}
}

impl<T: ?Sized> ProbeOwner for Probe<T> {}
