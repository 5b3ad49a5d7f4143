//! TSO and PSO: stores wait in buffers, and all else acts on memory in program order.
//!
//! A buffered store is two moments, its issue and its commit. A graph is consistent if all moments
//! can be put in one order, which is then a run of the machine.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::precedence::Precedence;
use super::{Implicit, MemoryModel, Sc};
use crate::engine::{Action, Event, EventId, Graph, Op, Operator, Order};

/// Which stores may overtake which.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Buffers {
    /// TSO: none.
    PerThread,
    /// PSO: those to different locations, unless a release keeps them in order.
    PerLocation,
}

/// One move of a machine with store buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    /// The event's thread carries it out.
    Issue(EventId),
    /// The store leaves its buffer, and other threads can see it.
    Commit(EventId),
}

/// What one thread's next moments have to wait for.
#[derive(Default)]
struct Buffer {
    /// Once these commits are done, it is empty.
    last_commits: Vec<u32>,
    /// Its last release fence, which goes through the buffer ahead of all later stores.
    barrier: Option<u32>,
}

/// A machine with store buffers.
pub struct StoreBuffers {
    kind: Buffers,
    interleaving: Sc,
    /// Over nodes `2 * event` for an issue and `2 * event + 1` for a commit.
    order: Precedence,
    /// For each event, its issue and the moment at which it acts on memory.
    nodes: Vec<(u32, u32)>,
    buffers: Vec<Buffer>,
}

fn is_buffered(event: &Event) -> bool {
    match event.action {
        Action::Access(Op::Store { order, .. }) => order != Order::SeqCst,
        Action::Access(Op::Update { operator, .. }) => operator == Operator::Buffered,
        _ => false,
    }
}

/// Whether an event that is not buffered waits until its thread's buffer is empty.
fn drains(event: &Event) -> bool {
    match event.action {
        Action::Access(op) => !matches!(op, Op::Load { .. } | Op::Await { .. }),
        Action::Fence(order) => order == Order::SeqCst,
        Action::Spawn(_) | Action::Finish => true,
        _ => false,
    }
}

impl StoreBuffers {
    pub fn new(kind: Buffers) -> StoreBuffers {
        StoreBuffers {
            kind,
            interleaving: Sc::default(),
            order: Precedence::default(),
            nodes: Vec::new(),
            buffers: Vec::new(),
        }
    }

    /// A run of the machine that gives `graph`, which is consistent. It keeps to the graph's order
    /// where it can, and commits each store as early as it can.
    fn run(&mut self, graph: &Graph) -> Vec<Moment> {
        self.relate(graph);
        let all = 0..2 * graph.len() as u32;
        let mut waits_for = vec![0_u32; all.len()];
        for later in all.clone().flat_map(|node| self.order.successors(node)) {
            waits_for[later as usize] += 1;
        }
        let issues_last = |node: u32| Reverse((node.is_multiple_of(2), node));
        let free = all.filter(|&node| waits_for[node as usize] == 0);
        let mut ready: BinaryHeap<_> = free.map(issues_last).collect();
        let mut run = Vec::new();
        while let Some(Reverse((_, node))) = ready.pop() {
            run.extend(self.moments(graph, node));
            for later in self.order.successors(node) {
                waits_for[later as usize] -= 1;
                if waits_for[later as usize] == 0 {
                    ready.push(issues_last(later));
                }
            }
        }
        run
    }

    /// What `node` stands for: a commit, an issue, the issues of a whole block, or nothing.
    fn moments(&self, graph: &Graph, node: u32) -> impl Iterator<Item = Moment> {
        let first = EventId(node / 2);
        let (issue, memory) = self.nodes[first.index()];
        let commits = node == memory && node != issue && graph[first].writes;
        let ids = (first.0..graph.len() as u32).map(EventId);
        let issued = ids.take_while(move |id| self.nodes[id.index()].0 == node);
        issued
            .map(Moment::Issue)
            .chain(commits.then_some(Moment::Commit(first)))
    }

    fn relate(&mut self, graph: &Graph) {
        self.order.clear(2 * graph.len());
        self.nodes.clear();
        self.buffers.resize_with(graph.threads(), Buffer::default);
        for buffer in &mut self.buffers {
            buffer.last_commits.clear();
            buffer.barrier = None;
        }
        for (id, block) in (0..).map(EventId).zip(graph.enclosing_blocks()) {
            let issue = 2 * block.unwrap_or(id).0;
            let memory = self.pass_through_buffer(&graph[id], issue, block.is_some());
            self.nodes.push((issue, memory));
        }
        for id in (0..graph.len() as u32).map(EventId) {
            self.relate_to_others(graph, id);
        }
    }

    /// Orders `event` with the stores before it. Returns the moment at which it acts on memory.
    fn pass_through_buffer(&mut self, event: &Event, issue: u32, in_block: bool) -> u32 {
        let (buffer, order) = (&mut self.buffers[event.thread.index()], &mut self.order);
        let buffered = !in_block && is_buffered(event);
        let (memory, after_all) = match event.action {
            _ if buffered => {
                let releases = event.order.releases() || event.reads;
                (issue + 1, releases || self.kind == Buffers::PerThread)
            }
            _ if in_block || drains(event) => (issue, true),
            Action::Fence(fence) if fence.releases() => (*buffer.barrier.insert(issue + 1), true),
            _ => return issue,
        };
        order.add(issue, memory);
        if after_all {
            let commits = buffer.last_commits.drain(..);
            commits.for_each(|commit| order.add(commit, memory));
        } else if let Some(barrier) = buffer.barrier {
            order.add(barrier, memory);
        }
        buffer.last_commits.push(memory);
        memory
    }

    /// Program order, reads-from between threads, coherence and from-reads.
    fn relate_to_others(&mut self, graph: &Graph, id: EventId) {
        let (event, (issue, memory)) = (&graph[id], self.nodes[id.index()]);
        let node = |id: EventId| self.nodes.get(id.index());
        if let Some(&(previous, _)) = node(event.previous) {
            self.order.add(previous, issue);
        }
        if let Action::Join(thread) = event.action {
            self.order.add(2 * graph.last_of(thread).0, issue);
        }
        if let Some(&(_, source)) = node(event.source)
            && graph[event.source].thread != event.thread
        {
            self.order.add(source, issue);
        }
        if event.location.exists()
            && let Some(&(_, overwrite)) = graph.writes_after(id).next().and_then(node)
        {
            self.order.add(memory, overwrite);
        }
    }
}

impl MemoryModel for StoreBuffers {
    fn implicit(&self) -> Implicit {
        Implicit {
            stores_release: self.kind == Buffers::PerThread,
            ..Implicit::ALL
        }
    }

    fn allows_stale(&mut self, graph: &Graph) -> bool {
        // A new cycle is also one through the newest event that no interleaving has.
        self.interleaving.allows_stale(graph) || self.keeps_blocks_whole(graph)
    }

    fn buffered_run(&mut self, graph: &Graph) -> Option<Vec<Moment>> {
        Some(self.run(graph))
    }

    /// The moments of a block are one node, so this is the model's whole check.
    fn keeps_blocks_whole(&mut self, graph: &Graph) -> bool {
        self.relate(graph);
        let (_, newest) = self.nodes[graph.newest().index()];
        !self.order.reached_from(newest)[newest as usize]
    }
}
