//! Threads whose next step is put off, and what wakes them.

use crate::engine::{Event, EventId, Graph, Op, Pick, Request, ThreadId};

/// Which executions a [`Forward`](super::Forward) search takes to be the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Equivalence {
    /// None: it runs every interleaving of the accesses.
    None,
    /// Interleavings that differ in the order of steps that do not conflict.
    SleepSets,
    /// Those with the same graph. This is the only one under which reads may be stale.
    Graphs,
}

/// What a step does to one word, in any of the ways in which it has gone.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Use {
    address: usize,
    reads: bool,
    writes: bool,
}

impl Use {
    pub fn of(graph: &Graph, access: &Event) -> Use {
        Use {
            address: graph[access.location].word.address,
            reads: access.reads,
            writes: access.writes,
        }
    }

    /// The most that `request` can do.
    pub fn at_most(request: &Request, op: Op) -> Use {
        Use {
            address: request.word.address,
            reads: op.reads(),
            writes: op.may_write(),
        }
    }

    /// What `request` does when it goes as `pick` says.
    pub fn picked(graph: &Graph, request: &Request, op: Op, pick: Pick) -> Use {
        let writes = op.writes_after(graph.value_of(request, pick.write));
        Use {
            writes: writes && pick.variant == 0,
            ..Use::at_most(request, op)
        }
    }

    /// Whether this would be another use if it came after `other` instead of before it.
    pub fn depends_on(self, other: Use, other_in_block: bool, equivalence: Equivalence) -> bool {
        let conflicts = match equivalence {
            Equivalence::None => return true,
            Equivalence::SleepSets => self.writes || other.writes,
            // A later read can still miss a write, and a later write go before it, but not in a block.
            Equivalence::Graphs => self.reads && other.writes || self.writes && other_in_block,
        };
        conflicts && self.address == other.address
    }
}

/// A thread whose next step has been explored as coming before the event `since`.
#[derive(Clone)]
pub(super) struct Sleeper {
    pub thread: ThreadId,
    pub since: usize,
    pub uses: Vec<Use>,
    /// Something has happened since that the step may depend on.
    pub woken: bool,
}

impl Sleeper {
    /// Whether an access that reads or follows `pick` could not have come before `since`.
    pub fn is_new(&self, graph: &Graph, request: &Request, access: Use, pick: Pick) -> bool {
        let follows_block = |(index, block): (usize, Option<EventId>)| {
            let id = EventId(index as u32);
            block.is_some()
                && graph[id].thread != self.thread
                && graph[id].location == request.location
                && graph.rank(graph.write_seen(id)) <= graph.rank(pick.write)
        };
        let reads_new_write = access.reads
            && pick.write.exists()
            && pick.write.index() >= self.since
            && graph[pick.write].thread != self.thread;
        let mut since = graph.enclosing_blocks().enumerate().skip(self.since);
        reads_new_write || access.writes && request.location.exists() && since.any(follows_block)
    }
}
