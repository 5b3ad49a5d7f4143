//! How an executor is set up.

use std::time::Instant;

/// The limits and allowances of executions.
#[derive(Clone, Copy)]
pub struct Config {
    /// The most events in one execution.
    pub max_steps: usize,
    /// The most rounds of a loop that cannot be searched exactly.
    pub rounds: u32,
    /// Spurious failures and wake-ups for each thread.
    pub spurious: u32,
    /// Bytes of stack for each thread.
    pub stack: usize,
    /// Whether unreachable memory is a failure.
    pub leaks: bool,
    /// See [`Options::ported`](crate::options::Options::ported).
    pub ported: bool,
    /// Whether volatile accesses go unchecked for races.
    pub allows_volatile_races: bool,
    /// Whether the search is to come to every execution.
    pub searches_all: bool,
    /// When the search has to stop.
    pub deadline: Option<Instant>,
}

/// What becomes of the program's standard output and error.
pub enum Output {
    /// It is dropped.
    Discard,
    /// That of the last execution is kept.
    Keep(Vec<u8>),
    /// It goes where it would have gone.
    Print,
}
