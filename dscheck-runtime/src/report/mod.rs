//! The result of a search as plain data, and its text, JSON and HTML forms.

mod model;
mod trace;

pub use crate::options::Verdict;
pub use model::{Advice, Blame, Failure, OrderingChange, Outcome, Progress, Report};
pub use trace::{Allocation, Caller, Location, Place, Region, Step, StepKind, Trace, Value};
