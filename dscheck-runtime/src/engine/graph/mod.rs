//! The execution graph: events, reads-from and coherence order.
//!
//! Events are kept in an order that respects program order and reads-from, so that the graph is
//! also the schedule that runs it again. It grows and shrinks at the end only.

mod blocks;
mod clocks;
mod coherence;
mod restrict;

use std::ops::Index;

use super::model::Implicit;
use super::{Action, Event, EventId, LocationId, Order, Pick, Request, ThreadId, Word};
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
    /// Each thread's last event, or its spawn.
    last: Vec<EventId>,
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
        let clocks = Clocks::new();
        Graph {
            events: Vec::new(),
            locations: Vec::new(),
            last: vec![EventId::NONE; clocks.threads()],
            clocks,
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
    pub fn len(&self) -> usize {
        self.events.len()
    }

    #[inline(always)]
    pub fn events(&self) -> &[Event] {
        self.events.as_slice()
    }

    #[inline(always)]
    pub fn locations(&self) -> &[Location] {
        self.locations.as_slice()
    }

    /// The event that was added last.
    #[inline(always)]
    pub fn newest(&self) -> EventId {
        EventId((self.events.len() as u32).wrapping_sub(1))
    }

    /// The event that `thread`'s next one will follow.
    #[inline(always)]
    pub fn last_of(&self, thread: ThreadId) -> EventId {
        self.last.as_slice()[thread.index()]
    }

    /// The length of every [`View`].
    pub fn threads(&self) -> usize {
        self.last.len()
    }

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
        }
    }

    /// Adds the event that `request` becomes when it goes as `pick` says.
    pub fn push(&mut self, request: &Request, pick: Pick) -> EventId {
        let id = EventId(self.events.len() as u32);
        let mut event = self.next_in_thread(request, pick);
        match request.action {
            Action::Access(op) => {
                let value = self.value_of(request, pick.write);
                let written = op
                    .writes(value, request.word.width)
                    .filter(|_| pick.variant == 0);
                event.reads = op.reads();
                if event.reads {
                    (event.source, event.value) = (pick.write, value);
                }
                (event.writes, event.written) = (written.is_some(), written.unwrap_or(0));
                (event.order, event.blocked) = (op.order(event.writes), !op.admits(value));
                event.location = self.location_for(request.location, request.word);
            }
            Action::Fence(order) => {
                event.order = order;
                if order.releases() {
                    event.release_fence = id;
                }
            }
            Action::Spawn(child) if child.index() >= self.last.len() => {
                self.clocks.widen(child, self.events.len());
                self.last.resize(self.clocks.threads(), EventId::NONE);
            }
            _ => {}
        }
        self.compute_clocks(id, &event);
        self.append(event, pick.write);
        id
    }

    #[inline(always)]
    fn next_in_thread(&self, request: &Request, pick: Pick) -> Event {
        let previous = self.last_of(request.thread);
        let (sequence, release_fence) = match self.events().get(previous.index()) {
            Some(last) if last.thread.0 == request.thread.0 => (last.sequence, last.release_fence),
            _ => (0, EventId::NONE),
        };
        Event {
            action: request.action,
            tag: request.tag,
            digest: request.digest,
            value: 0,
            written: 0,
            thread: request.thread,
            sequence: sequence + 1,
            previous,
            location: LocationId::NONE,
            source: EventId::NONE,
            variant: pick.variant,
            rank: 0,
            coherence_previous: EventId::NONE,
            coherence_next: EventId::NONE,
            previous_access: EventId::NONE,
            release_fence,
            order: Order::Relaxed,
            reads: false,
            writes: false,
            blocked: false,
            latest: true,
            revisited: false,
            displaced_claim: false,
        }
    }

    #[inline(always)]
    fn location_for(&mut self, known: LocationId, word: Word) -> LocationId {
        if known.exists() {
            return known;
        }
        let none = EventId::NONE;
        self.locations.push(Location {
            word,
            first_write: none,
            last_write: none,
            last_access: none,
        });
        LocationId(self.locations.len() as u32 - 1)
    }

    /// Synchronises-with as in C++20: only read-modify-writes continue a release sequence.
    #[inline(always)]
    fn compute_clocks(&mut self, id: EventId, event: &Event) {
        use Clock::{HappensBefore, Prefix, Released};
        self.clocks.start(id, event.previous, event.thread);
        if event.source.exists() {
            self.clocks.join((id, Prefix), (event.source, Prefix));
            if self.implicit.reads_acquire || event.order.acquires() {
                self.clocks
                    .join((id, HappensBefore), (event.source, Released));
            }
        }
        if event.writes {
            if self.implicit.releases(event) || event.order.releases() {
                self.clocks.join((id, Released), (id, HappensBefore));
            } else if event.release_fence.exists() {
                self.clocks
                    .join((id, Released), (event.release_fence, HappensBefore));
            }
            if event.source.exists() {
                self.clocks.join((id, Released), (event.source, Released));
            }
        }
        match event.action {
            Action::Join(thread) => {
                let finish = self.last_of(thread);
                self.clocks.join((id, Prefix), (finish, Prefix));
                self.clocks
                    .join((id, HappensBefore), (finish, HappensBefore));
            }
            Action::Fence(order) if order.acquires() => self.acquire_earlier_reads(id, event),
            Action::Mark(mark) => self.add_mark(id, mark),
            _ => {}
        }
    }

    fn acquire_earlier_reads(&mut self, id: EventId, fence: &Event) {
        let mut at = fence.previous;
        while let Some(earlier) = self.events.get(at.index()) {
            let already_acquired =
                matches!(earlier.action, Action::Fence(order) if order.acquires());
            if earlier.thread != fence.thread || already_acquired {
                break;
            }
            self.clocks.join(
                (id, Clock::HappensBefore),
                (earlier.source, Clock::Released),
            );
            at = earlier.previous;
        }
    }

    /// Links `event` in. An access reads from or directly follows `write`.
    #[inline(always)]
    fn append(&mut self, event: Event, write: EventId) {
        let id = EventId(self.events.len() as u32);
        self.last.as_mut_slice()[event.thread.index()] = id;
        if let Action::Spawn(child) = event.action {
            self.last[child.index()] = id;
        }
        self.seq_cst_events += matches!(event.order, Order::SeqCst) as u32;
        self.events.push(event);
        if event.location.exists() {
            self.link_access(id, write);
        }
    }

    /// Removes the events from `length` on.
    #[inline]
    pub fn truncate(&mut self, length: usize) {
        while self.events.len() > length {
            let id = self.newest();
            let Event {
                thread,
                previous,
                action,
                order,
                location,
                ..
            } = self[id];
            self.last.as_mut_slice()[thread.index()] = previous;
            match action {
                Action::Spawn(child) => self.last[child.index()] = EventId::NONE,
                Action::Mark(mark) => self.remove_mark(id, mark),
                _ => {}
            }
            self.seq_cst_events -= matches!(order, Order::SeqCst) as u32;
            if location.exists() {
                self.unlink_access(id);
            }
            self.events.pop();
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
