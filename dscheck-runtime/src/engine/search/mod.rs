//! Ways to grow execution graphs, one execution after another.

mod exhaustive;
mod forward;
mod part;
pub(crate) mod picks;
pub mod pruned;
mod rebuild;
mod sampled;

use super::{EventId, Graph, Request, ThreadId};
pub use exhaustive::Exhaustive;
pub use forward::{Equivalence, Forward};
pub use part::{Draws, Move, Part, Subtree, Way};
pub use rebuild::Rebuild;
pub use sampled::{Sampled, Sampler};

/// Who takes the next step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    /// The running thread if it can go on, else the first that can.
    Greedy,
    /// This thread, even if it has to block.
    Thread(ThreadId),
    /// The one that [`Search::pick_thread`] names.
    Ask,
}

/// A round of a loop that had no effect.
pub struct IdleRound<'a> {
    /// Its events in program order. There is at least one.
    pub events: &'a [EventId],
    /// The thread is just as it was when the round began, so the events may be taken back.
    pub reversible: bool,
    /// Nothing else could run, so the thread has to stay blocked in the graph.
    pub last_resort: bool,
}

/// What becomes of a thread after an [`IdleRound`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Idle {
    /// Its events from this one on were removed or replaced. It runs the round again, starting
    /// with those that the graph has.
    Retry(EventId),
    /// The round was removed. It waits for a write to what it read.
    Postpone,
    /// The round stays. It waits for a write to what it read, unless there has been one already.
    Sleep,

    /// The round stays and it never goes on in this execution.
    Block,
    /// No execution worth running begins like this one.
    Abandon,
}

/// What a search makes of an execution that has ended.
pub enum Review {
    Counts,
    /// Another execution stands for it.
    Redundant,
    /// The search has to begin again, knowing these facts.
    Learned(Vec<u64>),
}

/// Decides each step of each execution.
///
/// Whoever runs the program first repeats the events that the graph has, in their order, and then
/// brings each new step to [`extend`](Self::extend).
pub trait Search {
    /// An empty graph for this search's memory model.
    fn new_graph(&self) -> Graph;

    /// Turns `graph`, the last execution, into the beginning of the next. False if there is none.
    fn next_execution(&mut self, graph: &mut Graph) -> bool;

    /// The execution in hand is to run again. By default it repeats the events that `graph` has.
    fn start_over(&mut self, _graph: &mut Graph) {}

    /// Whether it follows a plan, and so can neither [start over](Self::start_over) nor have a thread
    /// put off.
    fn is_planned(&self) -> bool {
        false
    }

    /// Whether every turn is [greedy](Turn::Greedy), so that it need not be asked, or told of yields.
    fn is_greedy(&self) -> bool {
        false
    }

    /// Who takes the step that follows `graph`.
    fn turn(&self, _graph: &Graph) -> Turn {
        Turn::Greedy
    }

    /// Whether `thread` has the next turn, though it sleeps in or beside a loop whose stores others can
    /// see. Those stores wake nobody, and yet a plan may have a thread go on after them.
    fn wakes(&mut self, _graph: &Graph, _thread: ThreadId) -> bool {
        false
    }

    /// One of `runnable`, which is not empty, or none to drop the execution.
    fn pick_thread(&mut self, _graph: &Graph, runnable: &[ThreadId]) -> Option<ThreadId> {
        Some(runnable[0])
    }

    /// Adds an event for `request`. `may_wait` says that it could be part of an [`IdleRound`].
    ///
    /// A search that is [asked](Turn::Ask) for turns may add none, and is then asked again.
    ///
    /// False if the search was told to do something that this program cannot do.
    fn extend(&mut self, graph: &mut Graph, request: &Request, may_wait: bool) -> bool;

    /// By default the round stays, as suits a search that never goes back.
    fn idle_round(&mut self, _graph: &mut Graph, _round: &IdleRound<'_>) -> Idle {
        Idle::Sleep
    }

    /// `thread` has asked that others run.
    fn yielded(&mut self, _thread: ThreadId) {}

    /// Looks back on an execution that did not fail.
    fn review(&mut self, _graph: &Graph) -> Review {
        Review::Counts
    }

    /// Whether a bound has kept it from some execution.
    fn cut_off(&self) -> bool {
        false
    }

    /// Gives up all that is left of the search, in the order in which it would have been explored,
    /// unless this kind of search cannot be divided. `graph` is the last execution.
    fn split(&mut self, _graph: &mut Graph) -> Option<Vec<Part>> {
        None
    }

    /// Makes a new search explore just `part`. For a subtree, `found` is the graph and the request
    /// that a [`Rebuild`] has found. False if this kind of search has no such part.
    fn resume(&mut self, _part: &Part, _found: Option<(&Graph, &Request)>) -> bool {
        false
    }

    /// About what part of the search is done, from 0 to 1.
    fn progress(&self) -> f64;
}
