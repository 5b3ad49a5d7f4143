//! Runs the checked program once for each execution that a search asks for.
//!
//! Model threads are coroutines on one real thread. The functions of `api.rs` are how the program's
//! traced operations reach the [`Executor`].

mod api;
mod asymmetric;
mod detours;
mod ending;
mod executor;
mod finding;
mod host;
mod idle;
mod inspect;
mod knowledge;
mod lifecycle;
mod marks;
mod memory;
mod orderings;
mod polls;
mod ported;
mod recording;
mod repeats;
mod results;
mod rounds;
mod schedule;
mod step;
mod thread;
mod waits;

pub use crate::engine::{Op, Operator, Order, ThreadId};
pub use api::*;
pub use asymmetric::{compiler_fence, membarrier};
pub use detours::{begin_detour, end_detour, redundant};
pub use executor::{Config, Executor, Output, Unchecked};
pub use finding::{Crash, Ending, Finding, Panic, Touch, TouchKind, Waiter};
pub use inspect::{events_so_far, inspect, was_seen};
pub use knowledge::Knowledge;
pub use marks::{Feature, declare, finally, forget_changes, waiting_key};
pub use memory::{Block, Plain};
pub use orderings::{Orderings, Role, WrittenOrder};
pub use ported::{must_free, with_checked_frees};
pub use recording::{Entry, Happening};
pub use repeats::{Repeat, may_repeat};
pub use step::{Label, Shown, Site, Step};
pub use thread::Call;
pub use waits::Loop;
