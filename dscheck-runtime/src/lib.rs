//! The search, executor and reports of dscheck.
//!
//! Use the crate `dscheck`. What it does not export may change in any release.
#![cfg_attr(
    native_arc,
    feature(coerce_unsized, dispatch_from_dyn, legacy_receiver_trait, unsize)
)]

#[doc(hidden)]
pub mod check;
#[doc(hidden)]
pub mod engine;
#[doc(hidden)]
pub mod exec;
mod explain;
pub mod explore;
#[doc(hidden)]
pub mod harness;
#[doc(hidden)]
pub mod hooks;
pub mod objects;
pub mod options;
mod platform;
#[doc(hidden)]
pub mod report;
pub mod traced;

/// What generated code names.
#[doc(hidden)]
pub mod __private {
    pub use crate::harness::{TestSpec, run_test};
    pub use crate::hooks;
    pub use crate::traced::facade::{alloc, core, std};
}
