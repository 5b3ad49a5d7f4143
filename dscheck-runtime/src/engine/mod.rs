//! Execution graphs, memory models and the searches over them.
//!
//! Nothing here knows how a program is run: it sees only [`Request`]s and answers with [`Event`]s.

mod event;
mod event_set;
mod graph;
pub mod model;
mod op;
pub mod search;

pub use event::{
    Action, Event, EventId, LocationId, Mark, Pick, Repetition, Request, ThreadId, Word,
};
pub use event_set::EventSet;
pub use graph::{Graph, View};
pub use op::{Op, Operator, Order};
