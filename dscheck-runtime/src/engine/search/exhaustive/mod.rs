//! Every consistent graph, once: TruSt (Kokologiannakis et al., POPL 2022).
//!
//! A new access branches on the write that it reads or follows. A new write also branches on each
//! earlier read that it may [`revisit`]. Branches wait on a stack, so memory is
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

use super::{Idle, IdleRound, Part, Search, picks};
use crate::engine::model::MemoryModel;
use crate::engine::{Action, EventId, Graph, Op, Pick, Request};
use revisit::Prefix;

/// A way to go on that has not been tried yet.
#[derive(Clone, Copy)]
struct Branch {
    /// How many graphs were shelved when it was found; it belongs to the next one.
    depth: u32,
    /// The length of that graph at the time.
    length: u32,
    request: Request,
    pick: Pick,
    /// The earlier read that is to read from the new event.
    revisit: EventId,
    /// The new event is itself a read that is being revisited.
    revisited: bool,
    /// The part of the whole search that it stands for, if all branches were as large.
    share: f32,
}

/// Optimal dynamic partial-order reduction.
pub struct Exhaustive {
    model: Box<dyn MemoryModel>,
    branches: Vec<Branch>,
    /// The graphs that revisits left behind while they still had branches.
    shelved: Vec<Graph>,
    spare: Vec<Graph>,
    started: bool,
    /// The events from here on were added in this run, so no branch of theirs has been explored.
    first_new: usize,
    /// Up to this length of the graph, the latest write is tried first even in a loop.
    latest_first_until: usize,
    /// The [`Branch::share`] of the execution in hand.
    share: f32,
    prefix: Prefix,
    reads: Vec<EventId>,
}

impl Exhaustive {
    pub fn new(model: Box<dyn MemoryModel>) -> Exhaustive {
        Exhaustive {
            model,
            branches: Vec::new(),
            shelved: Vec::new(),
            spare: Vec::new(),
            started: false,
            first_new: 0,
            latest_first_until: 0,
            share: 1.0,
            prefix: Prefix::default(),
            reads: Vec::new(),
        }
    }

    /// Makes `graph` the one in which `branch` was found.
    #[inline(always)]
    fn go_back(&mut self, graph: &mut Graph, branch: &Branch) {
        while self.shelved.len() > branch.depth as usize {
            let parent = self.shelved.pop().expect("the length was just checked");
            self.spare.push(std::mem::replace(graph, parent));
        }
        graph.truncate(branch.length as usize);
    }

    /// Goes back to where `branch` was found and takes it. False if that gives nothing to run yet.
    fn take(&mut self, graph: &mut Graph, branch: &Branch) -> bool {
        self.go_back(graph, branch);
        self.share = branch.share;
        if branch.revisit.exists() {
            return self.take_revisit(graph, branch);
        }
        let allowed = picks::try_push(graph, &mut *self.model, &branch.request, branch.pick);
        if allowed {
            graph.newest_mut().revisited = branch.revisited;
        }
        allowed
    }

    fn take_revisit(&mut self, graph: &mut Graph, branch: &Branch) -> bool {
        let mut reader = graph.request_of(branch.revisit);
        self.cut_for_revisit(graph, branch);
        let writer = graph.renumbered_request(&branch.request);
        let pick = Pick::at(graph.renumbered(branch.pick.write));
        if !picks::try_push(graph, &mut *self.model, &writer, pick) {
            return false;
        }
        let write = graph.newest();
        graph.newest_mut().revisited = branch.revisited;
        reader.location = graph[write].location;
        let Action::Access(op) = reader.action else {
            unreachable!("only reads are revisited")
        };
        let admitted = op.admits(graph[write].written);
        if !admitted && matches!(op, Op::Claim { .. }) {
            graph.newest_mut().displaced_claim = true;
            return true;
        }
        if !graph[write].latest
            && (!admitted || graph.rank(graph.oldest_visible(&reader)) > graph[write].rank)
        {
            return false;
        }
        let (base, first) = (self.branch(graph, &reader, true), self.branches.len());
        if !matches!(op, Op::Load { .. }) {
            self.branch_load(graph, base, op, write, false);
            self.branch_update(
                graph,
                base,
                op,
                write,
                revisit::oldest_candidate(graph, &reader),
                false,
            );
        }
        self.branches.push(Branch {
            pick: Pick::at(write),
            ..base
        });
        self.share_out(first);
        false
    }

    /// Replaces `graph` by what is left of it after `branch`'s revisit.
    fn cut_for_revisit(&mut self, graph: &mut Graph, branch: &Branch) {
        let reads = matches!(branch.request.action, Action::Access(op) if op.reads());
        self.prefix.set(
            graph,
            &branch.request,
            if reads {
                branch.pick.write
            } else {
                EventId::NONE
            },
        );
        let mut cut = self.spare.pop().unwrap_or_else(|| self.new_graph());
        cut.restrict(graph, branch.revisit.index(), self.prefix.view());
        let whole = std::mem::replace(graph, cut);
        if self
            .branches
            .last()
            .is_some_and(|next| next.depth == branch.depth)
        {
            self.shelved.push(whole);
        } else {
            self.spare.push(whole);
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
        while let Some(branch) = self.branches.pop() {
            if self.take(graph, &branch) {
                self.first_new = graph.len();
                return true;
            }
        }
        false
    }

    fn extend(&mut self, graph: &mut Graph, request: &Request, may_wait: bool) -> bool {
        let first = self.branches.len();
        self.branch_request(graph, request, may_wait);
        if self.branches.len() == first {
            graph.push(request, picks::maximal(graph, request));
            return true;
        }
        self.share_out(first);
        // The maximal branch is always allowed, so this ends before it reaches a revisit.
        while let Some(branch) = self.branches.pop() {
            if self.take(graph, &branch) {
                break;
            }
        }
        true
    }

    fn idle_round(&mut self, graph: &mut Graph, round: &IdleRound<'_>) -> Idle {
        self.settle_round(graph, round)
    }

    fn split(&mut self, graph: &mut Graph) -> Option<Vec<Part>> {
        Some(self.give_up_branches(graph))
    }

    fn resume(&mut self, graph: &Graph, request: &Request, part: &Part) {
        self.take_up_branches(graph, request, part);
    }

    fn progress(&self) -> f64 {
        let left: f64 = self
            .branches
            .iter()
            .map(|branch| f64::from(branch.share))
            .sum();
        (1.0 - left).clamp(0.0, 1.0)
    }
}
