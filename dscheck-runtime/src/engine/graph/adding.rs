//! Adding an event at the end of the graph, and taking events off it again.

use super::clocks::{Clock, Edges};
use super::{Graph, Location};
use crate::engine::{Action, Event, EventId, LocationId, Op, Order, Pick, Request, Word};

impl Graph {
    /// Adds the event that `request` becomes when it goes as `pick` says.
    #[inline(always)]
    pub fn push(&mut self, request: &Request, pick: Pick) -> EventId {
        match &request.action {
            Action::Access(Op::Load { order }) => self.push_load(request, *order, pick.write),
            Action::Access(op) => self.push_other_access(request, op, pick),
            _ => self.push_without_word(request, pick),
        }
    }

    /// The commonest kind, for which the compiler leaves out much.
    fn push_load(&mut self, request: &Request, order: Order, source: EventId) -> EventId {
        self.push_access(request, &Op::Load { order }, Pick::at(source))
    }

    fn push_other_access(&mut self, request: &Request, op: &Op, pick: Pick) -> EventId {
        self.push_access(request, op, pick)
    }

    #[inline(always)]
    fn push_access(&mut self, request: &Request, op: &Op, pick: Pick) -> EventId {
        let value = self.value_of(request, pick.write);
        let effect = op.effect(value, request.word.width, pick.variant != 0);
        let location = self.location_for(request.location, request.word);
        let implicit = self.implicit;
        let (id, event) = self.begin_event(request, pick);
        if effect.reads {
            (event.reads, event.source, event.value) = (true, pick.write, value);
        }
        if let Some(written) = effect.written {
            (event.writes, event.written) = (true, written);
        }
        (event.location, event.order, event.blocked) = (location, effect.order, effect.blocked);
        let edges = Edges::of(event, implicit);
        self.seq_cst_events += matches!(effect.order, Order::SeqCst) as u32;
        self.clocks.set(id, &edges);
        self.link_access(id, (location, pick.write), edges.writes);
        id
    }

    fn push_without_word(&mut self, request: &Request, pick: Pick) -> EventId {
        let (id, event) = self.begin_event(request, pick);
        let edges = Edges::program_order(event);
        self.clocks.set(id, &edges);
        match request.action {
            Action::Fence(order) => {
                let event = self.event_mut(id);
                event.order = order;
                if order.releases() {
                    event.release_fence = id;
                }
                self.seq_cst_events += matches!(order, Order::SeqCst) as u32;
            }
            Action::Spawn(child) => self.add_thread(child, id),
            Action::Mark(mark) => self.add_mark(id, mark),
            _ => {}
        }
        self.synchronise_without_word(id, &request.action);
        id
    }

    /// Adds an event that follows its thread's last and does nothing, for the caller to fill in.
    #[inline(always)]
    fn begin_event(&mut self, request: &Request, pick: Pick) -> (EventId, &mut Event) {
        // With the room made first, the event is written straight into it.
        while self.events.len() == self.events.capacity() {
            self.grow();
        }
        let id = EventId(self.events.len() as u32);
        let thread = &mut self.threads.as_mut_slice()[request.thread.index()];
        let (previous, events) = (thread.last, self.events.as_slice());
        thread.last = id;
        let (mut sequence, mut release_fence) = (1, EventId::NONE);
        if previous.index() < events.len() {
            let before = &events[previous.index()];
            if before.thread.0 == request.thread.0 {
                (sequence, release_fence) = (before.sequence + 1, before.release_fence);
            }
        }
        let event = self.events.push_mut(Event {
            action: request.action,
            tag: request.tag,
            digest: request.digest,
            repetition: request.repetition,
            value: 0,
            written: 0,
            thread: request.thread,
            sequence,
            lane: thread.lane,
            epoch: thread.epoch_before + sequence,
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
        });
        (id, event)
    }

    #[cold]
    fn grow(&mut self) {
        self.events.reserve(1);
    }

    #[inline(always)]
    pub(super) fn location_for(&mut self, known: LocationId, word: Word) -> LocationId {
        if known.exists() {
            known
        } else {
            self.add_location(word)
        }
    }

    #[inline(never)]
    fn add_location(&mut self, word: Word) -> LocationId {
        let none = EventId::NONE;
        self.locations.push(Location {
            word,
            first_write: none,
            last_write: none,
            last_access: none,
        });
        LocationId(self.locations.len() as u32 - 1)
    }

    /// Adds to the clocks of `id` what it acquires as a join or a fence.
    #[inline(always)]
    pub(super) fn synchronise_without_word(&mut self, id: EventId, action: &Action) {
        use Clock::{HappensBefore, Prefix};
        match *action {
            Action::Join(thread) => {
                let finish = self.last_of(thread);
                self.clocks.join((id, Prefix), (finish, Prefix));
                self.clocks
                    .join((id, HappensBefore), (finish, HappensBefore));
            }
            Action::Fence(order) if order.acquires() => self.acquire_earlier_reads(id),
            _ => {}
        }
    }

    #[inline(never)]
    fn acquire_earlier_reads(&mut self, fence: EventId) {
        let (thread, mut at) = (self[fence].thread, self[fence].previous);
        while let Some(earlier) = self.events.get(at.index()) {
            let already_acquired =
                matches!(earlier.action, Action::Fence(order) if order.acquires());
            if earlier.thread != thread || already_acquired {
                break;
            }
            self.clocks.join(
                (fence, Clock::HappensBefore),
                (earlier.source, Clock::Released),
            );
            at = earlier.previous;
        }
    }

    /// Removes the events from `length` on.
    #[inline]
    pub fn truncate(&mut self, length: usize) {
        let mut id = EventId(self.events.len() as u32);
        while id.index() > length {
            id.0 -= 1;
            let event = &self.events.as_slice()[id.index()];
            self.threads.as_mut_slice()[event.thread.index()].last = event.previous;
            self.seq_cst_events -= matches!(event.order, Order::SeqCst) as u32;
            match event.action {
                Action::Access(_) => self.unlink_access(id),
                Action::Spawn(child) => self.remove_thread(child),
                Action::Mark(mark) => self.remove_mark(id, mark),
                _ => {}
            }
        }
        self.events.truncate(length);
    }
}
