//! `std::thread`.

pub use std::thread::{AccessError, LocalKey, panicking};

pub use crate::traced::thread::{Builder, JoinHandle, Thread, ThreadId, current, park, spawn};

/// Lets other threads run. A loop that comes back here again and again with nothing new is a wait.
#[track_caller]
pub fn yield_now() {
    crate::traced::thread::yield_now();
    dscheck_runtime::internal::exec::mark(std::panic::Location::caller());
}
