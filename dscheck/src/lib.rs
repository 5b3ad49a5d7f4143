//! A model checker for concurrent Rust written with plain std.

pub use dscheck_macros::{instrument, instrument_crate, skip, test};

#[doc(hidden)]
pub use dscheck_runtime::__private;
