//! `Arc` and `Weak`: std's own, with events added only where the order of their uses matters.

mod contended;
mod convert;
mod counts;
#[cfg(native_arc)]
mod native;
mod registry;
mod strong;
mod weak;

pub use strong::Arc;
pub use weak::Weak;
