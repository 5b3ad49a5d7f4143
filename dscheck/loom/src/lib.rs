//! The interface of the `loom` crate on dscheck's engine, so that tests written for it run unedited.
//!
//! ```toml
//! [target.'cfg(loom)'.dependencies]
//! loom = { package = "dscheck-loom", version = "0.1" }
//! ```
//!
//! The manual's page "Coming from loom" lists what differs.

pub mod alloc;
mod captured;
pub mod cell;
mod constructors;
pub mod future;
pub mod hint;
pub mod lazy_static;
pub mod model;
mod statics;
pub mod sync;
pub mod thread;

use dscheck_runtime::__private::std as traced;

pub use model::model;
pub use std::thread_local;

/// The most threads that loom allows. There is no such limit here.
pub const MAX_THREADS: usize = 5;

/// Does nothing, since the whole of a model is explored.
pub fn explore() {}

/// Does nothing, since the whole of a model is explored.
pub fn stop_exploring() {}

/// Does nothing, since the whole of a model is explored.
pub fn skip_branch() {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/coming-from-loom.md")]
mod coming_from_loom {}
