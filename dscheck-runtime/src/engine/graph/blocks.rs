//! Atomic blocks: the events of one thread from a [`Mark::BlockStart`] to its [`Mark::BlockEnd`].
//!
//! No other thread's event comes between those. Every read of a block acquires, and every write
//! releases the whole block.

use super::Graph;
use super::clocks::{Clock, Edges};
use crate::engine::model::Implicit;
use crate::engine::{Action, EventId, Mark};

/// The block that has begun and not ended.
#[derive(Clone, Copy)]
pub(super) struct OpenBlock {
    start: EventId,
    /// How accesses synchronise outside it.
    outside: Implicit,
}

impl Graph {
    /// The start of the block that the next event will be part of.
    #[inline(always)]
    pub fn open_block(&self) -> Option<EventId> {
        self.open_block.map(|block| block.start)
    }

    /// False if it has no block. It may stay true once the last has been removed.
    #[inline(always)]
    pub fn may_have_blocks(&self) -> bool {
        self.may_have_blocks
    }

    /// For each event, the start of the block that it is part of.
    pub fn enclosing_blocks(&self) -> impl Iterator<Item = Option<EventId>> {
        let numbered = (0..).map(EventId).zip(self.events());
        numbered.scan(None, |open, (id, event)| {
            Some(match event.action {
                Action::Mark(Mark::BlockStart) => Some(*open.insert(id)),
                Action::Mark(Mark::BlockEnd) => open.take(),
                _ => *open,
            })
        })
    }

    /// Acts on `mark`, which is the newest event and has its clocks.
    #[cold]
    pub(super) fn add_mark(&mut self, id: EventId, mark: Mark) {
        match mark {
            Mark::BlockStart => self.open(id),
            Mark::BlockEnd => {
                let start = self.close();
                for write in (start.0..id.0).map(EventId) {
                    self.clocks
                        .join((write, Clock::Released), (id, Clock::HappensBefore));
                }
            }
            Mark::Alike | Mark::Preemptible => {}
        }
    }

    /// Undoes [`add_mark`](Self::add_mark).
    #[cold]
    pub(super) fn remove_mark(&mut self, id: EventId, mark: Mark) {
        match mark {
            Mark::BlockStart => _ = self.close(),
            Mark::BlockEnd => {
                let starts = |&id: &EventId| self[id].action == Action::Mark(Mark::BlockStart);
                let start = (0..id.0).map(EventId).rfind(starts);
                let start = start.expect("a block that ends has started");
                self.open(start);
                for inner in (start.0 + 1..id.0).map(EventId) {
                    let action = self[inner].action;
                    self.clocks
                        .set(inner, &Edges::of(&self[inner], self.implicit));
                    self.synchronise_without_word(inner, &action);
                }
            }
            Mark::Alike | Mark::Preemptible => {}
        }
    }

    fn open(&mut self, start: EventId) {
        let outside = std::mem::replace(&mut self.implicit, Implicit::ALL);
        (self.open_block, self.may_have_blocks) = (Some(OpenBlock { start, outside }), true);
    }

    fn close(&mut self) -> EventId {
        let block = self.open_block.take().expect("a block is open");
        self.implicit = block.outside;
        block.start
    }
}
