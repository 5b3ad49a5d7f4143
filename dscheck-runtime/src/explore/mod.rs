//! The programmatic entry: searches a closure and returns what it found as a value.

mod assertions;
mod checker;
mod exploration;
mod guard;

pub use checker::Checker;
pub(crate) use checker::Detail;
pub use exploration::{Exploration, Outcome};
pub(crate) use guard::refuse_captured_writes;
