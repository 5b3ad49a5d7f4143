//! An execution, written as the few places where it leaves the plainest one.
//!
//! In the plainest execution a thread runs until it blocks or yields, the next in line takes over,
//! and every access sees the latest write.

use crate::engine::ThreadId;
use crate::report::joined;

/// One place where an execution leaves the plainest one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Deviation {
    pub at: Point,
    pub choice: Choice,
}

/// Counted within one thread, so that a point outlasts most changes to what others do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Point {
    /// The thread has had this many turns, and the last turn was its.
    AfterTurn(ThreadId, u32),
    /// The thread's event with this sequence number.
    Event(ThreadId, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Choice {
    /// This thread has the next turn.
    Run(ThreadId),
    /// The event misses this many writes, and goes as [`Pick::variant`](crate::engine::Pick) says.
    Pick { missed: u32, variant: u32 },
}

/// Deviations in the order in which they happen.
pub type Plan = Vec<Deviation>;

/// How hard an execution is to follow. Earlier fields weigh more, and none falls as it goes on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    /// Loads that miss a store, and stores that take effect before an earlier one.
    pub stale: u32,
    pub preemptions: u32,
    pub spurious: u32,
    pub switches: u32,
    pub turns: u32,
}

/// Turns that one thread has in a row.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub thread: ThreadId,
    /// The thread before it could have gone on, and had not yielded.
    pub preempts: bool,
    /// How many events came before it.
    pub start: usize,
    pub turns: usize,
}

/// `S0---S1--P2--`: a dash for each turn, and `P` where a thread preempts.
pub fn schedule(stretches: &[Stretch]) -> String {
    let write = |stretch: &Stretch| {
        let letter = if stretch.preempts { 'P' } else { 'S' };
        format!(
            "{letter}{}{}",
            stretch.thread.index(),
            "-".repeat(stretch.turns)
        )
    };
    joined(stretches.iter().map(write), "")
}
