//! An atomic block is one `SeqCst` step that reads the latest values.
//!
//! So with each block drawn as one node, no cycle through a block is made of program order,
//! reads-from, and those edges of coherence and from-reads that [`WholeBlocks::orders`] counts.

use super::precedence::Precedence;
use crate::engine::{Action, EventId, Graph, Order};

/// The check for models in which an event is a single moment.
#[derive(Default)]
pub(super) struct WholeBlocks {
    forward: Precedence,
    backward: Precedence,
    blocks: Vec<Option<EventId>>,
    /// For each thread, the sequence numbers of its first and last `SeqCst` fence.
    fences: Vec<(u32, u32)>,
}

impl WholeBlocks {
    /// Whether the newest event closes no such cycle. `all_seq_cst` is for the model `sc`.
    pub fn hold(&mut self, graph: &Graph, all_seq_cst: bool) -> bool {
        self.survey(graph);
        for id in (0..graph.len() as u32).map(EventId) {
            let event = &graph[id];
            self.add(event.previous, id);
            self.add(event.source, id);
            if let Action::Join(thread) = event.action {
                self.add(graph.last_of(thread), id);
            }
            if !event.location.exists() {
                continue;
            }
            let later = graph.writes_after(id);
            for write in later.take(if all_seq_cst { 1 } else { usize::MAX }) {
                if all_seq_cst || self.orders(graph, id, write) {
                    self.add(id, write);
                }
            }
        }
        let newest = self.node(graph.newest());
        let after = self.forward.reached_from(newest);
        let before = self.backward.reached_from(newest);
        let mut starts = self.blocks.iter().flatten();
        !starts.any(|start| after[start.index()] && before[start.index()])
    }

    fn survey(&mut self, graph: &Graph) {
        self.forward.clear(graph.len());
        self.backward.clear(graph.len());
        self.blocks.clear();
        self.blocks.extend(graph.enclosing_blocks());
        self.fences.clear();
        self.fences.resize(graph.threads(), (u32::MAX, 0));
        for event in graph.events() {
            if event.action == Action::Fence(Order::SeqCst) {
                let (first, last) = &mut self.fences[event.thread.index()];
                (*first, *last) = (event.sequence.min(*first), event.sequence);
            }
        }
    }

    /// Whether `access` has to come before `write`, which overwrites what it saw.
    fn orders(&self, graph: &Graph, access: EventId, write: EventId) -> bool {
        let (from, to) = (&graph[access], &graph[write]);
        let in_block = |id: EventId| self.blocks[id.index()].is_some();
        let ordered_from =
            from.order == Order::SeqCst || self.fences[from.thread.index()].0 < from.sequence;
        let ordered_to =
            to.order == Order::SeqCst || to.sequence < self.fences[to.thread.index()].1;
        in_block(access)
            || in_block(write) && (from.writes || ordered_from)
            || ordered_from && ordered_to
    }

    fn node(&self, event: EventId) -> u32 {
        self.blocks[event.index()].unwrap_or(event).0
    }

    fn add(&mut self, earlier: EventId, later: EventId) {
        if earlier.exists() {
            let (earlier, later) = (self.node(earlier), self.node(later));
            self.forward.add(earlier, later);
            self.backward.add(later, earlier);
        }
    }
}
