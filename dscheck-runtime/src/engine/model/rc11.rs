//! RC11 (Lahav et al., PLDI 2017): beyond coherence, the partial SC order has no cycle.
//!
//! ```text
//! scb = po | (po\loc; hb; po\loc) | (hb & loc) | co | fr
//! psc = ([SC] | [Fsc]; hb); scb; ([SC] | hb; [Fsc])  |  [Fsc]; (hb | hb; eco; hb); [Fsc]
//! ```

use super::{Implicit, MemoryModel, Sc, WholeBlocks};
use crate::engine::{EventId, Graph, Order};

/// Rust's memory model, without load buffering.
#[derive(Default)]
pub struct Rc11 {
    interleaving: Sc,
    blocks: WholeBlocks,
    nodes: Vec<Node>,
    /// `edges[a * nodes + b]`: whether `psc` leads from node `a` to node `b`.
    edges: Vec<bool>,
    /// For each location, the least [`Graph::position`] of an access that follows the fence in hand.
    after_fence: Vec<u32>,
    /// For each lane, the epoch of its first event that `hb; eco` reaches from that fence.
    reached: Vec<u32>,
    /// For each event, the next one of its thread.
    next: Vec<EventId>,
    predecessors: Vec<u32>,
    ready: Vec<usize>,
}

/// A `SeqCst` event.
#[derive(Clone, Copy)]
struct Node {
    id: EventId,
    is_fence: bool,
    /// The nearest events of its thread, on either side, that are not on its location.
    elsewhere_before: EventId,
    elsewhere_after: EventId,
}

/// Whether `a` happens before `b` or is `b`.
fn leads_to(graph: &Graph, a: EventId, b: EventId) -> bool {
    a.exists() && graph.happens_before(b).contains(&graph[a])
}

/// `(hb & loc) | co | fr` for two accesses to one location.
fn precedes_on_location(graph: &Graph, a: EventId, b: EventId) -> bool {
    a != b && (leads_to(graph, a, b) || graph[b].writes && graph.position(a) < graph.position(b))
}

impl Rc11 {
    fn collect_nodes(&mut self, graph: &Graph) {
        self.next.clear();
        self.next.resize(graph.len(), EventId::NONE);
        for (index, event) in graph.events().iter().enumerate() {
            if event.sequence > 1 {
                self.next[event.previous.index()] = EventId(index as u32);
            }
        }
        self.nodes.clear();
        for (index, event) in graph.events().iter().enumerate() {
            if event.order != Order::SeqCst {
                continue;
            }
            let is_fence = !event.location.exists();
            let same_place =
                |id: EventId| !is_fence && id.exists() && graph[id].location == event.location;
            let (mut elsewhere_before, mut elsewhere_after) = (event.previous, self.next[index]);
            while same_place(elsewhere_before) {
                elsewhere_before = graph[elsewhere_before].previous;
            }
            while same_place(elsewhere_after) {
                elsewhere_after = self.next[elsewhere_after.index()];
            }
            self.nodes.push(Node {
                id: EventId(index as u32),
                is_fence,
                elsewhere_before,
                elsewhere_after,
            });
        }
    }

    fn edge_from_access(&self, graph: &Graph, a: Node, b: Node) -> bool {
        let (from, to) = (&graph[a.id], &graph[b.id]);
        if b.is_fence {
            return leads_to(graph, self.next[a.id.index()], b.id)
                || graph.accesses(from.location).any(|(x, _)| {
                    leads_to(graph, x, b.id) && precedes_on_location(graph, a.id, x)
                });
        }
        from.thread == to.thread && from.sequence < to.sequence
            || leads_to(graph, a.elsewhere_after, b.elsewhere_before)
            || from.location == to.location && precedes_on_location(graph, a.id, b.id)
    }

    fn look_past_fence(&mut self, graph: &Graph, fence: EventId) {
        let accesses = || {
            (0..graph.len() as u32)
                .map(EventId)
                .filter(|&id| graph[id].location.exists())
        };
        self.after_fence.clear();
        self.after_fence.resize(graph.locations().len(), u32::MAX);
        for id in accesses().filter(|&id| leads_to(graph, fence, id)) {
            let least = &mut self.after_fence[graph[id].location.index()];
            *least = graph.position(id).min(*least);
        }
        self.reached.clear();
        self.reached.resize(graph.lanes(), u32::MAX);
        for id in accesses() {
            let event = &graph[id];
            if self.after_fence[event.location.index()] < graph.position(id) {
                let first = &mut self.reached[event.lane as usize];
                *first = event.epoch.min(*first);
            }
        }
    }

    fn edge_from_fence(&self, graph: &Graph, a: Node, b: Node) -> bool {
        let to = &graph[b.id];
        if a.id != b.id && leads_to(graph, a.id, b.id) {
            true
        } else if b.is_fence {
            graph
                .happens_before(b.id)
                .0
                .iter()
                .zip(&self.reached)
                .any(|(seen, first)| seen >= first)
        } else {
            to.writes && self.after_fence[to.location.index()] < graph.position(b.id)
        }
    }

    fn collect_edges(&mut self, graph: &Graph) {
        let count = self.nodes.len();
        self.edges.clear();
        self.predecessors.clear();
        self.predecessors.resize(count, 0);
        for from in 0..count {
            let a = self.nodes[from];
            if a.is_fence {
                self.look_past_fence(graph, a.id);
            }
            for to in 0..count {
                let b = self.nodes[to];
                let edge = if a.is_fence {
                    self.edge_from_fence(graph, a, b)
                } else {
                    self.edge_from_access(graph, a, b)
                };
                self.edges.push(edge);
                self.predecessors[to] += edge as u32;
            }
        }
    }

    fn is_acyclic(&mut self) -> bool {
        let count = self.nodes.len();
        self.ready
            .extend((0..count).filter(|&node| self.predecessors[node] == 0));
        let mut sorted = 0;
        while let Some(from) = self.ready.pop() {
            sorted += 1;
            for to in (0..count).filter(|to| self.edges[from * count + to]) {
                self.predecessors[to] -= 1;
                if self.predecessors[to] == 0 {
                    self.ready.push(to);
                }
            }
        }
        sorted == count
    }
}

impl MemoryModel for Rc11 {
    fn implicit(&self) -> Implicit {
        Implicit::default()
    }

    fn keeps_blocks_whole(&mut self, graph: &Graph) -> bool {
        self.blocks.hold(graph, false)
    }

    /// A new edge of `psc` would end at a `SeqCst` event that is no older than a missed write.
    fn plainly_allows_stale(&self, graph: &Graph) -> bool {
        graph.seq_cst_events() < 2 || {
            let missed = graph.writes_after(graph.newest()).map(EventId::index);
            let since = &graph.events()[missed.min().unwrap_or(0)..];
            since.iter().rev().all(|event| event.order != Order::SeqCst)
        }
    }

    fn allows_stale(&mut self, graph: &Graph) -> bool {
        // A new cycle of `psc` is also one through the newest event that no interleaving has.
        if self.plainly_allows_stale(graph) || self.interleaving.allows_stale(graph) {
            return true;
        }
        self.collect_nodes(graph);
        self.collect_edges(graph);
        self.is_acyclic()
    }
}
