//! How far an execution has got in its graph, and what it shares with the last one.
//!
//! Up to the first event that differs, the same threads make the same accesses in the same order, so
//! nothing there needs checking again. The shadow is put back to what it was at that event, and is
//! left alone until then.

use super::memory::{Memory, Version};
use crate::engine::{Event, EventId, Graph};

/// How one event went, given those before it.
#[derive(Clone, Copy)]
struct Footprint {
    thread: u32,
    source: EventId,
    variant: u32,
    coherence_previous: EventId,
    latest: bool,
    /// The shadow just after it.
    shadow: Version,
}

/// The place of the execution in hand.
#[derive(Default)]
pub struct Replay {
    /// The events before this one have happened in the execution in hand.
    pub cursor: usize,
    /// The events that the last execution repeated. Its new ones are left out, since threads that
    /// were tried and had to wait made accesses between them that a repetition makes later.
    footprints: Vec<Footprint>,
    /// How many events the execution in hand shares with the last, and how many it repeats.
    shared: usize,
    repeated: usize,
}

impl Replay {
    /// Has the next execution checked from its start.
    pub fn clear(&mut self) {
        self.go_back(0);
    }

    /// The events from `length` on are gone.
    #[inline]
    pub fn go_back(&mut self, length: usize) {
        self.cursor = length;
        if length < self.repeated {
            self.footprints.truncate(length);
            (self.shared, self.repeated) = (self.shared.min(length), length);
        }
    }

    /// Prepares `memory` for an execution that begins as `graph` does.
    #[inline]
    pub fn begin(&mut self, graph: &Graph, memory: &mut Memory) {
        let (footprints, events) = (self.footprints.as_slice(), graph.events());
        let (mut shared, mut version) = (0, Version::default());
        while shared < footprints.len() && shared < events.len() {
            let (old, new) = (&footprints[shared], &events[shared]);
            if old.thread != new.thread.0
                || old.source.0 != new.source.0
                || old.coherence_previous.0 != new.coherence_previous.0
                || old.variant != new.variant
                || old.latest != new.latest
            {
                break;
            }
            shared += 1;
        }
        if shared > 0 {
            version = footprints[shared - 1].shadow;
        }
        self.footprints.truncate(shared);
        (self.cursor, self.shared, self.repeated) = (0, shared, events.len());
        memory.reset(version);
    }

    /// Whether the next event, and all that is done before it, has been checked already.
    #[inline(always)]
    pub fn is_checked(&self) -> bool {
        self.cursor < self.shared
    }

    /// Notes that the event `id`, which was not checked before, has happened and been checked.
    #[inline(always)]
    pub fn extend(&mut self, id: EventId, event: &Event, memory: &mut Memory) {
        if id.index() < self.repeated {
            self.footprints.push(Footprint {
                thread: event.thread.0,
                source: event.source,
                variant: event.variant,
                coherence_previous: event.coherence_previous,
                latest: event.latest,
                shadow: memory.version(),
            });
        }
    }
}
