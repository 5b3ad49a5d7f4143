//! Copies of a graph with some of its events left out.

use super::Graph;
use crate::engine::{Action, Event, EventId, LocationId, Order, Request};

/// What the events and locations past the common beginning are called in the copy.
#[derive(Default)]
pub(super) struct Renumbering {
    first_event: usize,
    events: Vec<EventId>,
    first_location: usize,
    locations: Vec<LocationId>,
}

impl Graph {
    /// Becomes `original`'s first `length` events, followed by its others that it is to `keep`.
    ///
    /// Those must be closed under program order and reads-from.
    pub fn restrict(&mut self, original: &Graph, length: usize, keep: impl Fn(&Event) -> bool) {
        self.events.clone_from(&original.events);
        self.locations.clone_from(&original.locations);
        self.threads.clone_from(&original.threads);
        self.holders.clone_from(&original.holders);
        self.seq_cst_events = original.seq_cst_events;
        self.clocks.copy_from(&original.clocks, length);
        self.truncate(length);

        let renumbering = &mut self.renumbering;
        (renumbering.first_event, renumbering.first_location) = (length, self.locations.len());
        renumbering.events.clear();
        renumbering.locations.clear();
        renumbering.locations.resize(
            original.locations.len() - self.locations.len(),
            LocationId::NONE,
        );

        let mut id = EventId(length as u32);
        while id.index() < original.len() {
            let copy = if keep(&original[id]) {
                self.copy_event(original, id)
            } else {
                EventId::NONE
            };
            self.renumbering.events.push(copy);
            id.0 += 1;
        }
    }

    fn copy_event(&mut self, original: &Graph, id: EventId) -> EventId {
        let copy = EventId(self.len() as u32);
        let mut event = original[id];
        event.previous = self.renumbered(event.previous);
        event.source = self.renumbered(event.source);
        event.release_fence = if event.release_fence.0 == id.0 {
            copy
        } else {
            self.renumbered(event.release_fence)
        };
        let mut write = event.source;
        if event.location.exists() {
            event.location = self.copy_location(original, event.location);
            if !event.reads {
                write = self.copied_write_before(original, id);
            }
        }
        self.clocks.copy_event(copy, &original.clocks, id);
        self.threads.as_mut_slice()[event.thread.index()].last = copy;
        self.seq_cst_events += matches!(event.order, Order::SeqCst) as u32;
        self.events.push(event);
        match event.action {
            Action::Access(_) => self.link_access(copy, (event.location, write), event.writes),
            Action::Spawn(child) => self.restore_thread(child, copy),
            _ => {}
        }
        copy
    }

    fn copy_location(&mut self, original: &Graph, location: LocationId) -> LocationId {
        let copy = self.location_for(self.renumbered_location(location), original[location].word);
        if let Some(index) = location
            .index()
            .checked_sub(self.renumbering.first_location)
        {
            self.renumbering.locations[index] = copy;
        }
        copy
    }

    /// The nearest write before `store` in coherence order that has been copied already.
    fn copied_write_before(&self, original: &Graph, store: EventId) -> EventId {
        let mut at = original[store].coherence_previous;
        while at.exists() && (at.0 > store.0 || !self.renumbered(at).exists()) {
            at = original[at].coherence_previous;
        }
        self.renumbered(at)
    }

    /// What an event of the graph last [restricted](Self::restrict) is called here, if it was kept.
    #[inline(always)]
    pub fn renumbered(&self, id: EventId) -> EventId {
        if !id.exists() || id.index() < self.renumbering.first_event {
            return id;
        }
        self.renumbering.events.as_slice()[id.index() - self.renumbering.first_event]
    }

    #[inline(always)]
    fn renumbered_location(&self, id: LocationId) -> LocationId {
        if !id.exists() || id.index() < self.renumbering.first_location {
            return id;
        }
        self.renumbering.locations.as_slice()[id.index() - self.renumbering.first_location]
    }

    /// A request made of the graph last [restricted](Self::restrict), as one made of this graph.
    #[inline(always)]
    pub fn renumbered_request(&self, request: &Request) -> Request {
        Request {
            location: self.renumbered_location(request.location),
            ..*request
        }
    }
}
