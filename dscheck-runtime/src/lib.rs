//! The search, executor and reports of dscheck.

pub mod check;
pub mod harness;
pub mod options;
pub mod report;

/// What generated code names.
#[doc(hidden)]
pub mod __private {
    pub use crate::harness::{TestSpec, run_test};
}
