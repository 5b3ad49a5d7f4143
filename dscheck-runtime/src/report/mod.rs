//! The result of a search as plain data, and its text, JSON and HTML forms.

mod bug;
mod html;
mod json;
mod limit;
mod model;
mod source;
mod story;
mod text;
mod trace;
mod wire;
mod words;

pub use crate::options::Verdict;
pub use bug::Bug;
pub use limit::{Limit, LimitKind};
pub use model::{
    Advice, Blame, Failure, News, OrderingChange, Outcome, Progress, Report, ShardResult,
};
pub use source::Sources;
pub use text::{Style, Text};
pub use trace::{Allocation, Caller, Location, Place, Region, Step, StepKind, Trace, Value};
pub use words::{counted, joined};
