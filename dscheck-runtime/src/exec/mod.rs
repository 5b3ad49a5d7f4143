//! Runs the checked program once for each execution that a search asks for.
//!
//! Model threads are coroutines on one real thread. The functions of `api.rs` are how the program's
//! traced operations reach the [`Executor`].

mod api;
mod asymmetric;
mod detours;
mod ending;
mod executor;
mod facts;
mod finding;
mod host;
mod inspect;
mod lifecycle;
mod loops;
mod marks;
mod memory;
mod orderings;
mod panics;
mod ported;
mod recording;
mod results;
mod running;
mod schedule;
mod step;
mod thread;
mod turns;

pub use crate::engine::{Op, Operator, Order, ThreadId};
pub use api::*;
pub use asymmetric::{compiler_fence, membarrier};
pub use detours::{begin_detour, end_detour, redundant};
pub use executor::{Config, Executor, Output};
pub use facts::{Feature, Knowledge, knows, learn, site_key, waiting_key};
pub use finding::{Crash, Ending, Finding, Panic, Touch, TouchKind, Waiter};
pub use inspect::{events_so_far, inspect, was_seen};
pub use running::{Unchecked, active};

pub use loops::{Loop, Repeat, may_repeat};
pub use marks::{declare, finally, forget_changes};
pub use memory::{Block, Plain};
pub use orderings::{Orderings, Role, WrittenOrder};
pub use panics::panic_message;
pub use ported::{must_free, with_checked_frees};
pub use recording::{Entry, Happening};
pub use step::{Label, Shown, Site, Step};
pub use thread::Call;
