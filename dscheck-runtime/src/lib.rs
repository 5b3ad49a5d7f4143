//! The search, executor and reports of dscheck.

pub mod check;
#[allow(missing_docs, clippy::len_without_is_empty)]
pub mod engine;
#[allow(missing_docs)]
pub mod exec;
mod explain;
pub mod harness;
pub mod options;
mod platform;
pub mod report;

/// What generated code names.
#[doc(hidden)]
pub mod __private {
    pub use crate::harness::{TestSpec, run_test};
}
