//! What rewritten code calls beside its plain accesses and in its loops.
//!
//! Users' tests are mostly built without optimisation, so each hook is a thin shim that works out
//! what depends on the type and makes one call. Forcing them inline at every use would slow the
//! user's build. Outside a checked test they do nothing.
//! Their pointers come from `&raw const` on a place that the program is about to use.
#![allow(
    clippy::not_unsafe_ptr_arg_deref,
    reason = "safe code calls these, and only with the address of a place that it uses itself"
)]

mod access;
mod bounds;
mod calls;
pub mod compiler;
mod lives;
mod outside;
pub mod probes;
pub mod ptr;
pub mod receivers;
mod type_names;

pub use crate::exec::{Unchecked, note_unsafe};
pub use access::*;
pub use calls::*;
pub use lives::Life;
pub use outside::*;
pub use probes::Probe;
pub use std::sync::Arc as StdArc;

use std::any::type_name;

/// Gives `value`; the first argument is there to be evaluated before it.
#[inline(always)]
pub fn then<T>((): (), value: T) -> T {
    value
}

/// Gives `value`; the second argument is there to be evaluated after it.
#[inline(always)]
pub fn first<T>(value: T, (): ()) -> T {
    value
}

/// Whether the argument is an ordering, which makes its call an atomic's.
#[inline(always)]
pub fn is_ordering<T>(_argument: &T) -> bool {
    size_of::<T>() == 1 && type_name::<T>() == type_name::<std::sync::atomic::Ordering>()
}

/// The thread is on this line, which gets the blame for an allocation, a free or a crash.
#[inline]
#[track_caller]
pub fn mark() {
    crate::exec::mark(std::panic::Location::caller());
}

/// A round of a loop begins.
#[inline(always)]
#[track_caller]
pub fn round() {
    if crate::exec::active() {
        crate::exec::round(std::panic::Location::caller())
    }
}

/// Whether one of the types with these `names` stands between a receiver and its cell.
#[inline]
pub fn leads_through<T: ?Sized>(_receiver: *const T, names: &str) -> bool {
    type_names::has_outside_its_cell(type_name::<T>(), names)
}

/// An index, for the second mention of its place.
#[inline(always)]
pub fn again<I: Clone>(index: &I) -> I {
    index.clone()
}
