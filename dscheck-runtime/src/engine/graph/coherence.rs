//! Coherence order: a linked list of each location's writes, with ranks for comparing them.

use super::Graph;
use crate::engine::{Event, EventId, LocationId, Request, ThreadId};

impl Graph {
    /// The value that `request` would read from `write`.
    #[inline(always)]
    pub fn value_of(&self, request: &Request, write: EventId) -> u64 {
        if write.exists() {
            self[write].written
        } else {
            request.word.initial
        }
    }

    /// The value of the last write to `location`.
    #[inline(always)]
    pub fn latest_value(&self, location: LocationId) -> u64 {
        let location = &self[location];
        if location.last_write.exists() {
            self[location.last_write].written
        } else {
            location.word.initial
        }
    }

    /// The last write to `location`, which may be one that the graph does not have yet.
    #[inline(always)]
    pub fn last_write(&self, location: LocationId) -> EventId {
        if location.exists() {
            self[location].last_write
        } else {
            EventId::NONE
        }
    }

    /// The write that directly follows `write` in `location`'s coherence order.
    #[inline(always)]
    pub fn write_after(&self, location: LocationId, write: EventId) -> EventId {
        if write.exists() {
            self[write].coherence_next
        } else if location.exists() {
            self[location].first_write
        } else {
            EventId::NONE
        }
    }

    /// The read-modify-write that reads from `write`. Nothing may come between the two.
    #[inline(always)]
    pub fn update_of(&self, location: LocationId, write: EventId) -> EventId {
        let next = self.write_after(location, write);
        if next.exists() && self[next].reads {
            next
        } else {
            EventId::NONE
        }
    }

    /// The place of `write` in coherence order, where the initial value has 0.
    #[inline(always)]
    pub fn rank(&self, write: EventId) -> u32 {
        if write.exists() { self[write].rank } else { 0 }
    }

    /// The write that `access` is, or else the one that it reads.
    #[inline(always)]
    pub fn write_seen(&self, access: EventId) -> EventId {
        let event = &self[access];
        if event.writes { access } else { event.source }
    }

    /// A number for `access` such that `eco` leads to exactly its location's larger ones.
    pub fn position(&self, access: EventId) -> u32 {
        2 * self.rank(self.write_seen(access)) + u32::from(!self[access].writes)
    }

    /// The writes that follow what `access` has seen, in coherence order.
    pub fn writes_after(&self, access: EventId) -> impl Iterator<Item = EventId> {
        let existing = |id: EventId| id.exists().then_some(id);
        let first = self.write_after(self[access].location, self.write_seen(access));
        std::iter::successors(existing(first), move |&id| {
            existing(self[id].coherence_next)
        })
    }

    /// The accesses to `location`, newest first.
    pub fn accesses(&self, location: LocationId) -> impl Iterator<Item = (EventId, &Event)> {
        let existing = |id: EventId| id.exists().then(|| (id, &self[id]));
        let newest = existing(self[location].last_access);
        std::iter::successors(newest, move |(_, event)| existing(event.previous_access))
    }

    /// The oldest write that coherence lets `request` read from or follow.
    #[inline]
    pub fn oldest_visible(&self, request: &Request) -> EventId {
        if !request.location.exists() {
            return EventId::NONE;
        }
        let before = self.happens_before(self.last_of(request.thread));
        let (mut oldest, mut rank) = (EventId::NONE, 0);
        let mut at = self[request.location].last_access;
        while at.exists() {
            let access = &self[at];
            if before.contains(access) {
                let seen = if access.writes { at } else { access.source };
                if self.rank(seen) > rank {
                    (oldest, rank) = (seen, self.rank(seen));
                }
                if access.latest || self.has_learned_nothing_since(at, request.thread) {
                    break;
                }
            }
            at = access.previous_access;
        }
        oldest
    }

    /// Whether `id` is an event of `thread` before which happens all that has for the thread by now.
    #[inline]
    fn has_learned_nothing_since(&self, id: EventId, thread: ThreadId) -> bool {
        let last = self.last_of(thread);
        self[id].thread.0 == thread.0
            && self.happens_before(last).count() - self.happens_before(id).count()
                == (self[last].sequence - self[id].sequence) as usize
    }

    /// Links in the newest event, which reads from or directly follows `write`.
    #[inline(always)]
    pub(super) fn link_access(
        &mut self,
        id: EventId,
        (location, write): (LocationId, EventId),
        writes: bool,
    ) {
        let events = self.events.as_mut_slice();
        let history = &mut self.locations.as_mut_slice()[location.index()];
        let (link, rank) = if write.index() < events.len() {
            let write = &mut events[write.index()];
            (&mut write.coherence_next, write.rank)
        } else {
            (&mut history.first_write, 0)
        };
        let next = *link;
        if writes {
            *link = id;
        }
        let event = &mut events[id.index()];
        (event.previous_access, event.latest) = (history.last_access, !next.exists());
        history.last_access = id;
        if !writes {
            return;
        }
        (event.rank, event.coherence_previous, event.coherence_next) = (rank + 1, write, next);
        if next.exists() {
            events[next.index()].coherence_previous = id;
            self.shift_ranks(next, 1);
        } else {
            history.last_write = id;
        }
    }

    /// Undoes [`link_access`](Self::link_access).
    #[inline(always)]
    pub(super) fn unlink_access(&mut self, id: EventId) {
        let events = self.events.as_mut_slice();
        let event = &events[id.index()];
        if !event.previous_access.exists() {
            // Locations are made in the order of their first accesses.
            self.locations.pop();
            return;
        }
        let history = &mut self.locations.as_mut_slice()[event.location.index()];
        history.last_access = event.previous_access;
        if !event.writes {
            return;
        }
        let (earlier, later) = (event.coherence_previous, event.coherence_next);
        if earlier.index() < events.len() {
            events[earlier.index()].coherence_next = later;
        } else {
            history.first_write = later;
        }
        if later.index() < events.len() {
            events[later.index()].coherence_previous = earlier;
            self.shift_ranks(later, -1);
        } else {
            history.last_write = earlier;
        }
    }

    #[inline(always)]
    fn shift_ranks(&mut self, mut from: EventId, by: i32) {
        while from.exists() {
            let write = self.event_mut(from);
            write.rank = write.rank.wrapping_add_signed(by);
            from = write.coherence_next;
        }
    }
}
