//! A depth-first search that only ever adds to the end of a graph.
//!
//! At each step it either takes the step now, in each possible way, or puts its thread to sleep
//! until something happens that the step could depend on. It tries the second only if the first
//! met such a thing. Unlike [`Exhaustive`](super::Exhaustive), it can keep the events of an atomic
//! block together; the price is the runs that it drops because a sleeper is never woken.

mod sleep;

use super::pruned::Prunable;
use super::{Idle, IdleRound, Review, Search, Turn, picks};
use crate::engine::model::MemoryModel;
use crate::engine::{Action, EventId, Graph, Mark, Op, Pick, Request, ThreadId};
pub use sleep::Equivalence;
use sleep::{Sleeper, Use};

/// An access outside a block, the start of a block, or a choice.
struct Node {
    /// The graph's length and the sleepers before it.
    length: usize,
    sleepers: Vec<Sleeper>,
    request: Request,
    /// The ways that are left, next last, and how many are done.
    picks: Vec<Pick>,
    tried: u32,
    /// The node of the step that it is part of: its block's, or else its own.
    step: usize,
    uses: Vec<Use>,
    /// The step has to be tried later as well.
    raced: bool,
    /// False for a choice, and for an access that blocks because nothing else can run.
    may_sleep: bool,
}

impl Node {
    fn will_sleep(&self) -> bool {
        self.raced && self.may_sleep
    }

    fn is_block(&self) -> bool {
        self.request.action == Action::Mark(Mark::BlockStart)
    }
}

/// Every execution once, with no revisits.
pub struct Forward {
    model: Box<dyn MemoryModel>,
    equivalence: Equivalence,
    nodes: Vec<Node>,
    sleepers: Vec<Sleeper>,
    /// The execution in hand repeats one that is explored elsewhere.
    redundant: bool,
    started: bool,
}

impl Forward {
    pub fn new(model: Box<dyn MemoryModel>, equivalence: Equivalence) -> Forward {
        Forward {
            model,
            equivalence,
            nodes: Vec::new(),
            sleepers: Vec::new(),
            redundant: false,
            started: false,
        }
    }

    fn sleeper(&self, thread: ThreadId) -> Option<&Sleeper> {
        self.sleepers.iter().find(|one| one.thread == thread)
    }

    fn remove_sleeper(&mut self, thread: ThreadId) {
        self.sleepers.retain(|one| one.thread != thread);
    }

    /// The node of the step that an access or a part of a block belongs to.
    fn step_of(&mut self, event: EventId) -> &mut Node {
        let after = self
            .nodes
            .partition_point(|node| node.length <= event.index());
        let step = self.nodes[after - 1].step;
        &mut self.nodes[step]
    }

    /// Marks the steps that `request` could have come before, and so have changed.
    fn note_races(&mut self, graph: &Graph, request: &Request) {
        let prefix = graph.prefix(graph.last_of(request.thread));
        if self.equivalence != Equivalence::Graphs {
            for node in &mut self.nodes {
                let event = &graph[EventId(node.length as u32)];
                node.raced |= !prefix.contains(event);
            }
        } else if let Action::Access(op) = request.action
            && request.location.exists()
        {
            let (later, in_block) = (Use::at_most(request, op), graph.open_block().is_some());
            for (id, earlier) in graph.accesses(request.location) {
                let step = self.step_of(id);
                if !prefix.contains(earlier) {
                    step.raced |=
                        Use::of(graph, earlier).depends_on(later, in_block, Equivalence::Graphs);
                } else if (earlier.writes || !op.may_write()) && (!in_block || step.is_block()) {
                    // It has marked all the older steps that this one would.
                    break;
                }
            }
        }
    }

    /// The ways for `request` to go, the ordinary one last.
    fn ways(&self, graph: &Graph, request: &Request) -> Vec<Pick> {
        let (mut ways, maximal) = (Vec::new(), picks::maximal(graph, request));
        picks::coherent(graph, request, &mut ways);
        let Action::Access(op) = request.action else {
            ways.reverse();
            return ways;
        };
        if request.repetition.is_bounded {
            ways.retain(|&pick| pick == maximal);
        } else if self.equivalence != Equivalence::Graphs {
            ways.retain(|pick| pick.write == maximal.write);
        } else if let Some(sleeper) = self.sleeper(request.thread) {
            ways.retain(|&pick| {
                sleeper.is_new(graph, request, Use::picked(graph, request, op, pick), pick)
            });
        }
        if !op.admits(graph.value_of(request, maximal.write)) {
            ways.push(maximal);
        }
        ways
    }

    fn branch(&mut self, graph: &mut Graph, request: &Request) {
        let picks = self.ways(graph, request);
        // Only under `Graphs` does a woken step leave out the ways that it has already gone.
        let sleeper = self
            .sleeper(request.thread)
            .filter(|_| self.equivalence == Equivalence::Graphs);
        let own = self.nodes.len();
        let mut node = Node {
            length: graph.len(),
            sleepers: self.sleepers.clone(),
            request: *request,
            // Only the maximal way is sure to let the other threads get as far as their races.
            raced: !picks.contains(&picks::maximal(graph, request)),
            picks,
            may_sleep: match request.action {
                _ if request.repetition.is_bounded => false,
                Action::Access(op) => {
                    op.admits(graph.value_of(request, graph.last_write(request.location)))
                }
                _ => !matches!(request.action, Action::Choose { .. }),
            },
            tried: 0,
            step: own,
            uses: sleeper.map_or(Vec::new(), |sleeper| sleeper.uses.clone()),
        };
        if let Some(start) = graph.open_block() {
            node.step = self.step_of(start).step;
        }
        self.nodes.push(node);
        self.advance(graph);
    }

    /// Takes the last node's next way, or else removes it. False if that leaves nothing to run.
    fn advance(&mut self, graph: &mut Graph) -> bool {
        while let Some(node) = self.nodes.last_mut()
            && let Some(pick) = node.picks.pop()
        {
            node.tried += 1;
            let request = node.request;
            if picks::try_push(graph, &mut *self.model, &request, pick) {
                self.took_step(graph);
                return true;
            }
        }
        let Some(node) = self.nodes.pop().filter(Node::will_sleep) else {
            return false;
        };
        self.remove_sleeper(node.request.thread);
        self.sleepers.push(Sleeper {
            thread: node.request.thread,
            since: node.length,
            uses: node.uses,
            woken: false,
        });
        true
    }

    /// Wakes the sleepers that the newest event may matter to.
    fn took_step(&mut self, graph: &Graph) {
        let (event, in_block) = (&graph[graph.newest()], graph.open_block().is_some());
        if !in_block {
            self.remove_sleeper(event.thread);
        }
        let equivalence = self.equivalence;
        let done = event.location.exists().then(|| Use::of(graph, event));
        if let Some(done) = done {
            let uses = &mut self.step_of(graph.newest()).uses;
            if !uses.contains(&done) {
                uses.push(done);
            }
        }
        for sleeper in &mut self.sleepers {
            sleeper.woken |= match done {
                _ if equivalence == Equivalence::None => done.is_some() || in_block,
                Some(done) => sleeper
                    .uses
                    .iter()
                    .any(|own| own.depends_on(done, in_block, equivalence)),
                None => false,
            };
        }
    }

    /// Whether the open block, which slept, has done just what it could have done before.
    fn block_is_redundant(&self, graph: &Graph, start: EventId) -> bool {
        let is_new = |sleeper: &Sleeper, id: EventId| {
            let event = &graph[id];
            let write = if event.reads {
                event.source
            } else {
                event.coherence_previous
            };
            event.location.exists()
                && sleeper.is_new(
                    graph,
                    &graph.request_of(id),
                    Use::of(graph, event),
                    Pick::at(write),
                )
        };
        let mut inside = (start.0..graph.len() as u32).map(EventId);
        self.equivalence == Equivalence::Graphs
            && self
                .sleeper(graph[start].thread)
                .is_some_and(|sleeper| !inside.any(|id| is_new(sleeper, id)))
    }

    /// A thread that waits for a lock has asked for nothing, so it may race with any that is held.
    fn note_held_claims(&mut self, graph: &Graph) {
        for node in &mut self.nodes {
            let event = &graph[EventId(node.length as u32)];
            node.raced |= matches!(event.action, Action::Access(Op::Claim { .. }))
                && graph.latest_value(event.location) != event.value;
        }
    }
}

impl Prunable for Forward {
    fn settle(&self, graph: &Graph, settled: &mut [u32]) {
        for event in graph.events() {
            settled[event.lane as usize] = event.epoch;
        }
    }

    /// The runs that are skipped might have shown a race with any step so far.
    fn skipped(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.raced = true);
    }
}

impl Search for Forward {
    fn new_graph(&self) -> Graph {
        Graph::new(self.model.implicit())
    }

    fn next_execution(&mut self, graph: &mut Graph) -> bool {
        if !std::mem::replace(&mut self.started, true) {
            return true;
        }
        if let Some(dropped) = graph.open_block() {
            // It kept the other threads from running, and from showing their races.
            self.step_of(dropped).raced = true;
        }
        self.redundant = false;
        while let Some(node) = self.nodes.last() {
            graph.truncate(node.length);
            self.sleepers.clone_from(&node.sleepers);
            if self.advance(graph) {
                return true;
            }
        }
        false
    }

    fn turn(&self, _graph: &Graph) -> Turn {
        Turn::Ask
    }

    fn pick_thread(&mut self, graph: &Graph, runnable: &[ThreadId]) -> Option<ThreadId> {
        if self.redundant {
            return None;
        }
        let last = graph.events().last().map(|event| event.thread);
        let preferred = last.iter().filter(|thread| runnable.contains(thread));
        let awake = |thread: &&ThreadId| self.sleeper(**thread).is_none_or(|one| one.woken);
        let picked = preferred.chain(runnable).find(awake).copied();
        if picked.is_none() {
            self.note_held_claims(graph);
        }
        picked
    }

    fn extend(&mut self, graph: &mut Graph, request: &Request, _may_wait: bool) -> bool {
        if self.redundant {
            graph.push(request, picks::maximal(graph, request));
            return true;
        }
        let block = graph.open_block();
        if matches!(
            request.action,
            Action::Access(_) | Action::Mark(Mark::BlockStart)
        ) {
            self.note_races(graph, request);
        }
        match (request.action, block) {
            (Action::Choose { .. } | Action::Mark(Mark::BlockStart), _)
            | (Action::Access(_), None) => {
                self.branch(graph, request);
                return true;
            }
            (Action::Mark(Mark::BlockEnd), Some(start))
                if self.block_is_redundant(graph, start) =>
            {
                (self.step_of(start).raced, self.redundant) = (true, true);
            }
            _ => {}
        }
        graph.push(request, picks::maximal(graph, request));
        self.took_step(graph);
        true
    }

    fn idle_round(&mut self, graph: &mut Graph, round: &IdleRound<'_>) -> Idle {
        let events = round.events.iter().map(|&id| &graph[id]);
        let mut decided = events.filter(|event| event.reads || event.variant != 0);
        if decided.next_back().is_some_and(|last| !last.maximal()) {
            Idle::Abandon
        } else {
            Idle::Block
        }
    }

    fn review(&mut self, _graph: &Graph) -> Review {
        if self.redundant {
            Review::Redundant
        } else {
            Review::Counts
        }
    }

    fn progress(&self) -> f64 {
        let (mut done, mut share) = (0.0, 1.0);
        for node in &self.nodes {
            share /= f64::from(node.tried + node.picks.len() as u32 + u32::from(node.will_sleep()));
            done += share * f64::from(node.tried - 1);
        }
        done
    }
}
