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
mod calls;
mod loops;
mod outside;
mod polls;
pub mod probes;
pub mod ptr;
pub mod receivers;
mod type_names;
mod watch;

pub use crate::exec::{Unchecked, end_detour};
pub use access::*;
pub use calls::*;
pub use loops::*;
pub use outside::*;
pub use polls::*;
pub use probes::Probe;
pub use std::sync::Arc as StdArc;
pub use watch::watched;

/// Gives `value`; the first argument is there to be evaluated before it.
#[inline(always)]
pub fn then<T>((): (), value: T) -> T {
    value
}

/// The thread is on this line, which gets the blame for an allocation, a free or a crash.
#[inline]
#[track_caller]
pub fn mark() {
    crate::exec::mark(std::panic::Location::caller());
}

/// A slow path begins, after `compare_exchange` on `_word` has failed. Only of an atomic is it known
/// that success would have done nothing more.
#[inline(always)]
pub fn begin_detour<T: ?Sized>(_word: &T) {
    if type_names::is_atomic(std::any::type_name::<T>()) {
        crate::exec::begin_detour();
    }
}

/// Whether one of the types with these `names` stands between a receiver and its cell.
#[inline]
pub fn leads_through<T: ?Sized>(_receiver: *const T, names: &str) -> bool {
    type_names::has_outside_its_cell(std::any::type_name::<T>(), names)
}

/// An index, for the second mention of its place.
#[inline(always)]
pub fn again<I: Clone>(index: &I) -> I {
    index.clone()
}
