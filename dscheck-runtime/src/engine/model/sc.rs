//! Sequential consistency: program order, reads-from, coherence and from-reads have no cycle.

use super::{Implicit, MemoryModel, WholeBlocks};
use crate::engine::{EventId, Graph, View};

/// Every execution is an interleaving.
#[derive(Default)]
pub struct Sc {
    /// The events that must come before the newest one.
    before: Vec<u32>,
    /// For each location, the rank of the last write among those.
    ranks: Vec<u32>,
    blocks: WholeBlocks,
}

impl Sc {
    /// Adds to `before` what coherence and from-reads put ahead of it. Returns whether a rank
    /// grew. What it adds is older than the event in hand, so the same pass still comes to it.
    fn close_once(&mut self, graph: &Graph) -> bool {
        let mut grew = false;
        for id in (0..graph.newest().0).rev().map(EventId) {
            let event = &graph[id];
            if !event.location.exists() {
                continue;
            }
            let rank = graph.rank(graph.write_seen(id));
            let highest = &mut self.ranks[event.location.index()];
            if View(&self.before).contains(event) {
                if event.writes && rank > *highest {
                    *highest = rank;
                    grew = true;
                }
            } else if rank < *highest {
                graph.prefix(id).add_to(&mut self.before);
            }
        }
        grew
    }
}

impl MemoryModel for Sc {
    fn implicit(&self) -> Implicit {
        Implicit::ALL
    }

    fn keeps_blocks_whole(&mut self, graph: &Graph) -> bool {
        self.blocks.hold(graph, true)
    }

    /// A new cycle would leave the newest event for a write that it missed, and come back.
    fn allows_stale(&mut self, graph: &Graph) -> bool {
        let newest = graph.newest();
        let location = graph[newest].location.index();
        let seen = graph.rank(graph.write_seen(newest));
        self.before.clear();
        self.before.extend_from_slice(graph.prefix(newest).0);
        self.ranks.clear();
        self.ranks.resize(graph.locations().len(), 0);
        self.ranks[location] = seen;
        while self.close_once(graph) {
            if self.ranks[location] > seen {
                return false;
            }
        }
        true
    }
}
