//! The search, executor and reports of dscheck.
#![cfg_attr(
    native_arc,
    feature(coerce_unsized, dispatch_from_dyn, legacy_receiver_trait, unsize)
)]

pub mod check;
#[allow(missing_docs, clippy::len_without_is_empty)]
pub mod engine;
#[allow(missing_docs)]
pub mod exec;
mod explain;
pub mod explore;
pub mod harness;
pub mod hooks;
pub mod objects;
pub mod options;
mod platform;
pub mod report;
pub mod traced;

/// What generated code names.
#[doc(hidden)]
pub mod __private {
    pub use crate::harness::{TestSpec, run_test};
    pub use crate::hooks;
    pub use crate::traced::facade::{alloc, core, std};
}
