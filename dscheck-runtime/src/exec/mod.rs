//! Runs the checked program once for each execution that a search asks for.
//!
//! Model threads are coroutines on one real thread. Each module here uses only those before it:
//!
//! 1. Plain data: `config`, `step`, `finding`, `facts`, `orderings` and `recording`.
//! 2. The parts, each of which owns its state: `threads` and their `clock`, `memory`, `sharing`,
//!    `replay`, `spinning`, `panics` and `interrupts`.
//! 3. `executor`, which has one of each part and decides who runs.
//! 4. `api`, by which the program's traced operations reach the executor.

mod api;
mod clock;
mod config;
mod executor;
mod facts;
mod finding;
mod interrupts;
mod memory;
mod orderings;
mod panics;
mod recording;
mod replay;
mod sharing;
mod spinning;
mod step;
mod threads;

pub use crate::engine::{Op, Operator, Order, ThreadId};
pub use api::*;
pub use config::{Config, Output};
pub use executor::{Executor, Unchecked, active};
pub use facts::{Feature, Knowledge, site_key, waiting_key};
pub use finding::{Block, Crash, Ending, Finding, Panic, Plain, Touch, TouchKind, Waiter};
pub use orderings::{Orderings, Role, WrittenOrder};
pub use panics::panic_message;
pub use recording::{Entry, Happening};
pub use step::{Label, Shown, Site, Step};
pub use threads::Call;
