//! Every consistent graph, once: TruSt (Kokologiannakis et al., POPL 2022).
//!
//! A new access branches on the write that it reads or follows. A new write also branches on each
//! earlier read that it may [`revisit`]. Its other ways wait on a stack, so memory is
//! bounded by the length of one execution and not by their number.
//!
//! Three things differ from the paper, and none changes the set of graphs:
//! - A revisited read moves to the end of the graph, which keeps the graph in a runnable order.
//! - The algorithm is right whichever thread goes next, so a thread that would only wait is put off.
//! - A claim that a revisit would block is removed instead, and made again once it can succeed.

mod branching;
mod dividing;
mod revisit;
mod waiting;

use super::{Idle, IdleRound, Part, Search, Way, picks};
use crate::engine::model::MemoryModel;
use crate::engine::{Action, EventId, Graph, Op, Pick, Request};
use branching::Access;
use revisit::Prefix;

/// A request that has ways left to try.
#[derive(Clone, Copy)]
struct Fork {
    /// How many graphs were shelved when it was made; it belongs to the next one.
    depth: usize,
    /// The length of that graph at the time.
    length: usize,
    request: Request,
    /// The request is a read that is being revisited.
    revisited: bool,
    /// Where its ways begin among those of all forks.
    first_way: usize,
}

/// Optimal dynamic partial-order reduction.
pub struct Exhaustive {
    model: Box<dyn MemoryModel>,
    forks: Vec<Fork>,
    /// The last is explored first.
    ways: Vec<Way>,
    /// The graphs that revisits left behind while they still had forks.
    shelved: Vec<Graph>,
    spare: Vec<Graph>,
    started: bool,
    /// The events from here on were added in this run, so no other way of theirs has been explored.
    first_new: usize,
    /// Up to this length of the graph, the latest write is tried first even in a loop.
    latest_first_until: usize,
    /// The [`Way::share`] of the execution in hand.
    share: f32,
    /// Scratch space for the reads that a store may revisit.
    reads: Vec<EventId>,
}

impl Exhaustive {
    /// A search that has not begun.
    pub fn new(model: Box<dyn MemoryModel>) -> Exhaustive {
        Exhaustive {
            model,
            forks: Vec::new(),
            ways: Vec::new(),
            shelved: Vec::new(),
            spare: Vec::new(),
            started: false,
            first_new: 0,
            latest_first_until: 0,
            share: 1.0,
            reads: Vec::new(),
        }
    }

    #[inline(always)]
    fn push_fork(&mut self, graph: &Graph, request: &Request, revisited: bool, first_way: usize) {
        self.forks.push(Fork {
            depth: self.shelved.len(),
            length: graph.len(),
            request: *request,
            revisited,
            first_way,
        });
    }

    /// Keeps the ways from `first` on for later, if there are any. They divide the share in hand
    /// among them and, if it is `taken_now`, one more.
    #[inline(always)]
    fn fork(
        &mut self,
        graph: &Graph,
        request: &Request,
        revisited: bool,
        (first, taken_now): (usize, bool),
    ) {
        let ways = self.ways.as_mut_slice();
        if ways.len() == first {
            return;
        }
        self.share /= (ways.len() - first + taken_now as usize) as u32 as f32;
        let mut at = first;
        while at < ways.len() {
            ways[at].share = self.share;
            at += 1;
        }
        self.push_fork(graph, request, revisited, first);
    }

    /// Makes `graph` the one in which the last fork was made.
    #[inline(always)]
    fn go_back(&mut self, graph: &mut Graph) {
        let forks = self.forks.as_slice();
        let Fork { depth, length, .. } = forks[forks.len() - 1];
        while self.shelved.len() > depth {
            let parent = self.shelved.pop().expect("the length was just checked");
            self.spare.push(std::mem::replace(graph, parent));
        }
        graph.truncate(length);
    }

    /// Goes back to the last fork and takes its next way. False if that gives nothing to run.
    fn take_next_way(&mut self, graph: &mut Graph) -> bool {
        self.go_back(graph);
        let (way, last) = (
            self.ways.pop().expect("a fork has a way"),
            self.forks.len() - 1,
        );
        let fork = &self.forks.as_slice()[last];
        let forks_left = last + (self.ways.len() > fork.first_way) as usize;
        self.share = way.share;
        if way.revisit.exists() {
            let fork = *fork;
            self.forks.truncate(forks_left);
            return self.take_revisit(graph, &fork, way);
        }
        let allowed = picks::try_push(graph, &mut *self.model, &fork.request, way.pick);
        if allowed && fork.revisited {
            graph.newest_mut().revisited = true;
        }
        self.forks.truncate(forks_left);
        allowed
    }

    /// Deletes what a revisit deletes, and adds the write and then the read.
    #[inline(never)]
    fn take_revisit(&mut self, graph: &mut Graph, fork: &Fork, way: Way) -> bool {
        let mut reader = graph.request_of(way.revisit);
        self.cut_for_revisit(graph, fork, way);
        let writer = graph.renumbered_request(&fork.request);
        let pick = Pick::at(graph.renumbered(way.pick.write));
        if !picks::try_push(graph, &mut *self.model, &writer, pick) {
            return false;
        }
        let write = graph.newest_mut();
        (write.revisited, reader.location) = (fork.revisited, write.location);
        self.add_revisited(graph, &reader)
    }

    /// Has `reader` read from the newest event. If it then writes, it may revisit in turn.
    #[inline(always)]
    fn add_revisited(&mut self, graph: &mut Graph, reader: &Request) -> bool {
        let Action::Access(op) = &reader.action else {
            unreachable!("only reads are revisited")
        };
        let write = graph.newest();
        let admitted = op.admits(graph[write].written);
        if !admitted && matches!(op, Op::Claim { .. }) {
            graph.newest_mut().displaced_claim = true;
            return true;
        }
        if !graph[write].latest
            && (!admitted || graph.rank(graph.oldest_visible(reader)) > graph[write].rank)
        {
            return false;
        }
        if op.may_write() {
            let access = Access {
                graph,
                request: reader,
                op,
                oldest_read: revisit::oldest_candidate(graph, reader),
            };
            let first = self.ways.len();
            self.branch_load(access, write, false);
            self.branch_update(access, write, EventId(graph.len() as u32), false);
            self.fork(graph, reader, true, (first, true));
        }
        let allowed = picks::try_push(graph, &mut *self.model, reader, Pick::at(write));
        if allowed {
            graph.newest_mut().revisited = true;
        }
        allowed
    }

    /// Replaces `graph` by what is left of it after the revisit of `way`.
    #[inline(always)]
    fn cut_for_revisit(&mut self, graph: &mut Graph, fork: &Fork, way: Way) {
        let reads = matches!(&fork.request.action, Action::Access(op) if op.reads());
        let source = if reads { way.pick.write } else { EventId::NONE };
        let prefix = Prefix::of(graph, &fork.request, source);
        let mut cut = self.spare.pop().unwrap_or_else(|| self.new_graph());
        cut.restrict(graph, way.revisit.index(), |event| prefix.contains(event));
        let whole = std::mem::replace(graph, cut);
        match self.forks.last() {
            Some(next) if next.depth == fork.depth => self.shelved.push(whole),
            _ => self.spare.push(whole),
        }
    }
}

impl Search for Exhaustive {
    fn new_graph(&self) -> Graph {
        Graph::new(self.model.implicit())
    }

    fn next_execution(&mut self, graph: &mut Graph) -> bool {
        self.latest_first_until = 0;
        if !std::mem::replace(&mut self.started, true) {
            return true;
        }
        while !self.forks.is_empty() {
            if self.take_next_way(graph) {
                self.first_new = graph.len();
                return true;
            }
        }
        false
    }

    fn is_greedy(&self) -> bool {
        true
    }

    fn extend(&mut self, graph: &mut Graph, request: &Request, may_wait: bool) -> bool {
        if request.repetition.is_starved
            && let Some(pick) = picks::starved(graph, request)
            && picks::try_push(graph, &mut *self.model, request, pick)
        {
            return true;
        }
        let first = self.ways.len();
        let maximal_first = self.branch(graph, request, may_wait);
        self.fork(graph, request, false, (first, maximal_first));
        if maximal_first {
            graph.push(request, picks::maximal(graph, request));
        } else {
            // The maximal way is always allowed, so this ends before it reaches a revisit.
            while !self.take_next_way(graph) {}
        }
        true
    }

    fn idle_round(&mut self, graph: &mut Graph, round: &IdleRound<'_>) -> Idle {
        self.settle_round(graph, round)
    }

    fn split(&mut self, graph: &mut Graph) -> Option<Vec<Part>> {
        self.parts_are_small().then(|| self.give_up_forks(graph))
    }

    fn resume(&mut self, part: &Part, found: Option<(&Graph, &Request)>) -> bool {
        let (Part::Subtree(subtree), Some((graph, request))) = (part, found) else {
            return false;
        };
        self.take_up(graph, request, subtree);
        true
    }

    fn progress(&self) -> f64 {
        let left: f64 = self.ways.iter().map(|way| f64::from(way.share)).sum();
        (1.0 - left).clamp(0.0, 1.0)
    }
}
