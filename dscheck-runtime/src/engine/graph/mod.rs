//! The execution graph: events, reads-from and coherence order.
//!
//! Events are kept in an order that respects program order and reads-from, so that the graph is
//! also the schedule that runs it again. It grows and shrinks at the end only.

mod adding;
mod blocks;
mod clocks;
mod coherence;
mod lanes;
mod restrict;
mod rounds;

use std::ops::Index;

use super::model::Implicit;
use super::{Event, EventId, LocationId, Request, ThreadId, Word};
pub use clocks::View;
use clocks::{Clock, Clocks};

/// The history of one word.
#[derive(Clone, Copy)]
pub struct Location {
    pub word: Word,
    pub first_write: EventId,
    pub last_write: EventId,
    /// The head of the chain of [`Event::previous_access`].
    pub last_access: EventId,
}

/// One execution, or a prefix of one.
pub struct Graph {
    events: Vec<Event>,
    locations: Vec<Location>,
    threads: Vec<lanes::Thread>,
    /// The newest thread of each lane.
    holders: Vec<Option<ThreadId>>,
    clocks: Clocks,
    implicit: Implicit,
    seq_cst_events: u32,
    open_block: Option<blocks::OpenBlock>,
    may_have_blocks: bool,
    /// Scratch space for [`Graph::restrict`].
    renumbering: restrict::Renumbering,
}

impl Index<EventId> for Graph {
    type Output = Event;

    #[inline(always)]
    fn index(&self, id: EventId) -> &Event {
        &self.events.as_slice()[id.index()]
    }
}

impl Index<LocationId> for Graph {
    type Output = Location;

    #[inline(always)]
    fn index(&self, id: LocationId) -> &Location {
        &self.locations.as_slice()[id.index()]
    }
}

impl Graph {
    /// An empty graph, in which accesses synchronise as `implicit` and their orderings say.
    pub fn new(implicit: Implicit) -> Graph {
        Graph {
            events: Vec::new(),
            locations: Vec::new(),
            threads: vec![lanes::Thread::NEW],
            holders: vec![Some(ThreadId::MAIN)],
            clocks: Clocks::new(),
            implicit,
            seq_cst_events: 0,
            open_block: None,
            may_have_blocks: false,
            renumbering: restrict::Renumbering::default(),
        }
    }

    #[inline(always)]
    #[allow(
        clippy::len_without_is_empty,
        reason = "lengths are only compared with places"
    )]
    /// How many events it has.
    pub fn len(&self) -> usize {
        self.events.len()
    }

    /// Its events, in an order in which they can run.
    #[inline(always)]
    pub fn events(&self) -> &[Event] {
        self.events.as_slice()
    }

    /// Its locations, in the order of their first accesses.
    #[inline(always)]
    pub fn locations(&self) -> &[Location] {
        self.locations.as_slice()
    }

    /// `location`, if the graph has it and it is at `address`.
    #[inline(always)]
    pub fn location_if_at(&self, location: LocationId, address: usize) -> LocationId {
        let all = self.locations();
        if location.index() < all.len() && all[location.index()].word.address == address {
            location
        } else {
            LocationId::NONE
        }
    }

    /// The event that was added last.
    #[inline(always)]
    pub fn newest(&self) -> EventId {
        EventId((self.events.len() as u32).wrapping_sub(1))
    }

    /// The event that `thread`'s next one will follow.
    #[inline(always)]
    pub fn last_of(&self, thread: ThreadId) -> EventId {
        self.threads.as_slice()[thread.index()].last
    }

    /// More than the index of any of its threads.
    pub fn threads(&self) -> usize {
        self.threads.len()
    }

    /// How many of its events are `SeqCst`.
    pub fn seq_cst_events(&self) -> u32 {
        self.seq_cst_events
    }

    /// `event` and all that happens before it.
    #[inline(always)]
    pub fn happens_before(&self, event: EventId) -> View<'_> {
        self.clocks.view(event, Clock::HappensBefore)
    }

    /// `event` and all that it depends on through program order and reads-from.
    #[inline(always)]
    pub fn prefix(&self, event: EventId) -> View<'_> {
        self.clocks.view(event, Clock::Prefix)
    }

    /// The request that `id` answered.
    pub fn request_of(&self, id: EventId) -> Request {
        let Event {
            thread,
            action,
            location,
            tag,
            digest,
            repetition,
            ..
        } = self[id];
        let word = if location.exists() {
            self[location].word
        } else {
            Word::NONE
        };
        Request {
            thread,
            action,
            location,
            word,
            tag,
            digest,
            repetition,
        }
    }

    /// The event that was added last, for the search to mark.
    #[inline(always)]
    pub(super) fn newest_mut(&mut self) -> &mut Event {
        let id = self.newest();
        self.event_mut(id)
    }

    #[inline(always)]
    fn event_mut(&mut self, id: EventId) -> &mut Event {
        &mut self.events.as_mut_slice()[id.index()]
    }
}
