//! The run of the test binary in which a search takes place.

use std::io;

use super::channel::{self, Search};
use crate::platform::process::{die_with, leave};
use crate::platform::rerun::{Rerun, take_stream};

/// Goes before the id of the process that asked for the search, as the name of a test to skip.
/// Unlike a variable, an argument is not inherited by the processes that the test starts.
const STARTED_BY: &str = "--skip=dscheck-search-for-";

/// What this process is to its checked tests.
pub(super) enum Role {
    /// The user ran it, perhaps for many tests.
    Parent,
    /// The process with this id started it for one search.
    ChildOf(u32),
    /// It replaced the user's process to run one test, so that a debugger stays attached.
    Alone,
}

pub(super) fn role() -> Role {
    let last = std::env::args_os().next_back().unwrap_or_default();
    let id = last.to_str().and_then(|it| it.strip_prefix(STARTED_BY));
    match id.and_then(|id| id.parse().ok()) {
        Some(id) if id == std::process::id() => Role::Alone,
        Some(id) => Role::ChildOf(id),
        None => Role::Parent,
    }
}

/// A run of this binary for one test.
pub(super) fn rerun(test: &str) -> io::Result<Rerun> {
    Rerun::new(&[
        "--exact",
        "--nocapture",
        "--include-ignored",
        "--test-threads=1",
        test,
        &format!("{STARTED_BY}{}", std::process::id()),
    ])
}

/// Runs `search` for `parent`, and ends the process.
pub(super) fn serve(parent: u32, search: Search) -> ! {
    die_with(parent);
    let served = take_stream().and_then(|stream| channel::serve(&stream, search));
    leave(served.is_err().into())
}
