//! `std::thread`.

use std::panic::Location;
pub use std::thread::{AccessError, LocalKey, panicking};

use dscheck_runtime::internal::exec::{self, Repeat};

pub use crate::traced::thread::{Builder, JoinHandle, Thread, ThreadId, current, park, spawn};

/// Lets other threads run. A loop that comes back here again and again with nothing new is a wait.
#[track_caller]
pub fn yield_now() {
    crate::traced::thread::yield_now();
    exec::may_repeat(Repeat::Yield, Location::caller());
}
