//! Tells a loop that waits from one that works, so that a wait does not make a search endless.
//!
//! A round that changes neither memory nor locals is *idle*: running it again would change nothing,
//! so its thread waits for a write instead ([`idle`]). Which rounds are idle is decided by
//! [`hooked`] where the rewriter has told of a loop's locals, with [`polls`] for rounds that hold a
//! lock, and by [`unhooked`] where it has not.

mod hooked;
mod idle;
mod laps;
mod polls;
mod rounds;
mod unhooked;

use super::Site;
use crate::engine::{EventId, EventSet};
pub use hooked::Loop;
pub use unhooked::{PROBE_ROUNDS, Repeat, may_repeat};
use unhooked::{Probe, Visits};

/// What the executor knows about the loops of all threads.
#[derive(Default)]
pub struct Loops {
    /// The events of idle rounds.
    idle: EventSet,
    /// Those of rounds that left the words as they were but changed something else.
    polled: EventSet,
    /// No thread's [`Wait::since`] is later.
    newest_wait: usize,
    probe: Option<Probe>,
    /// The loops of which not every round was explored, in any execution.
    pub shortened: Vec<Site>,
}

impl Loops {
    /// Forgets the last execution.
    #[inline(always)]
    pub fn reset(&mut self) {
        self.idle.clear();
        self.polled.clear();
        self.probe = None;
    }

    fn note_shortened(&mut self, site: Site) {
        if !self.shortened.contains(&site) {
            self.shortened.push(site);
        }
    }
}

/// A `&mut` borrow that counts as a change only until code with hooks turns out to have got it.
#[derive(Clone, Copy)]
pub struct Loan {
    pub address: usize,
    pub size: usize,
    /// The thread's count of changes just after it.
    pub changes: u32,
}

/// A thread's wait loop.
#[derive(Default)]
pub struct Wait {
    /// The loop that it was last in.
    pub site: Option<Site>,
    /// The round in hand has had no effect so far.
    pub possible: bool,
    /// It was woken because nothing else could run.
    pub last_resort: bool,
    /// Its rounds change something, and are only presumed to be a wait.
    presumed: bool,
    pub loan: Option<Loan>,
    /// The events of the idle round.
    pub round: Vec<EventId>,
    /// The words that the round read, and the length of the graph when it began to wait.
    watched: Vec<usize>,
    since: usize,
    /// Events to go through again because their round is retried, last first.
    retried: Vec<EventId>,
    /// Events whose answers are given again with no new event, last first.
    echoed: Vec<EventId>,
    visits: Visits,
}

impl Wait {
    /// Forgets the last execution.
    #[inline(always)]
    pub fn reset(&mut self) {
        (self.site, self.loan) = (None, None);
        (self.possible, self.last_resort, self.presumed) = (false, false, false);
        self.retried.clear();
        self.echoed.clear();
        self.visits.clear();
    }

    /// Whether its next step is answered with no event.
    #[inline(always)]
    pub fn is_echoing(&self) -> bool {
        !self.echoed.is_empty()
    }

    /// Whether its next step is answered by an event that it has been through before.
    #[inline(always)]
    pub fn has_answers(&self) -> bool {
        !(self.echoed.is_empty() && self.retried.is_empty())
    }
}
