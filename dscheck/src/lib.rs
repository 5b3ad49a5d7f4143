//! A model checker for concurrent Rust written with plain std.

pub use dscheck_macros::{instrument, instrument_crate, skip, test};
#[doc(inline)]
pub use dscheck_runtime::traced::{assume, block_on, choose, observe, stop};

#[doc(hidden)]
pub use dscheck_runtime::__private;

#[cfg(doctest)]
#[doc = include_str!("../../docs/what-is-modelled.md")]
mod what_is_modelled {}
