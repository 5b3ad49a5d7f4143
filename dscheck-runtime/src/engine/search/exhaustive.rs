//! Every consistent graph, once: TruSt (Kokologiannakis et al., POPL 2022).
//!
//! A new access branches on the write that it reads or follows. A new write also branches on each
//! earlier read that it may [revisit](super::revisit). Branches wait on a stack, so memory is
//! bounded by the length of one execution and not by their number.
//!
//! Three things differ from the paper, and none changes the set of graphs:
//! - A revisited read moves to the end of the graph, which keeps the graph in a runnable order.
//! - The algorithm is right whichever thread goes next, so a thread that would only wait is put off.
//! - A claim that a revisit would block is removed instead, and made again once it can succeed.

use super::revisit::{self, Prefix};
use super::{Idle, IdleRound, Part, Search, Way, picks};
use crate::engine::model::MemoryModel;
use crate::engine::{Action, EventId, Graph, Op, Pick, Request};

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

    #[inline(always)]
    fn branch(&self, graph: &Graph, request: &Request, revisited: bool) -> Branch {
        Branch {
            depth: self.shelved.len() as u32,
            length: graph.len() as u32,
            request: *request,
            pick: Pick::ONLY,
            revisit: EventId::NONE,
            revisited,
            share: 0.0,
        }
    }

    /// Pushes the branches of a new access. The maximal one ends up above every revisit, and
    /// below the stale reads if `stale_first`: in a wait, those can be ruled out without a new run.
    fn branch_access(
        &mut self,
        graph: &Graph,
        base: Branch,
        op: Op,
        oldest: EventId,
        candidate: EventId,
        stale_first: bool,
    ) {
        let request = &base.request;
        let last = graph.last_write(request.location);
        if op.reads() {
            let mut source = oldest;
            loop {
                self.branch_update(graph, base, op, source, candidate, source != last);
                if source == last {
                    break;
                }
                source = graph.write_after(request.location, source);
            }
        } else {
            self.branch_store(graph, base, oldest, candidate);
        }
        let maximal = Branch {
            pick: Pick::at(last),
            ..base
        };
        if stale_first {
            self.branches.push(maximal);
        }
        let mut source = oldest;
        while op.reads() {
            self.branch_load(graph, base, op, source, source != last);
            if source == last {
                break;
            }
            source = graph.write_after(request.location, source);
        }
        if !stale_first {
            self.branches.push(maximal);
        }
    }

    /// The branches in which the access reads `source` and writes nothing.
    #[inline(always)]
    fn branch_load(
        &mut self,
        graph: &Graph,
        base: Branch,
        op: Op,
        source: EventId,
        ordinary_too: bool,
    ) {
        let value = graph.value_of(&base.request, source);
        if op.may_fail_spuriously(value) {
            self.branches.push(Branch {
                pick: Pick {
                    write: source,
                    variant: 1,
                },
                ..base
            });
        } else if ordinary_too
            && op.admits(value)
            && op.writes(value, base.request.word.width).is_none()
        {
            self.branches.push(Branch {
                pick: Pick::at(source),
                ..base
            });
        }
    }

    /// The branches in which the access reads `source` and writes.
    #[inline(always)]
    fn branch_update(
        &mut self,
        graph: &Graph,
        base: Branch,
        op: Op,
        source: EventId,
        candidate: EventId,
        forward_too: bool,
    ) {
        let request = &base.request;
        if op
            .writes(graph.value_of(request, source), request.word.width)
            .is_none()
        {
            return;
        }
        let base = Branch {
            pick: Pick::at(source),
            ..base
        };
        let rival = graph.update_of(request.location, source);
        if candidate.exists() {
            self.prefix.set(graph, request, source);
            let prefix = self.prefix.view();
            revisit::candidates(graph, request, prefix, candidate, &mut self.reads);
            for &read in &self.reads {
                if !rival.exists() || !revisit::survives(graph, rival, read, prefix) {
                    self.branches.push(Branch {
                        revisit: read,
                        ..base
                    });
                }
            }
        }
        if forward_too && !rival.exists() {
            self.branches.push(base);
        }
    }

    /// The branches of a store, but for the maximal one.
    fn branch_store(&mut self, graph: &Graph, base: Branch, oldest: EventId, candidate: EventId) {
        let request = &base.request;
        let prefix = graph.prefix(graph.last_of(request.thread));
        revisit::candidates(graph, request, prefix, candidate, &mut self.reads);
        let mut after = oldest;
        loop {
            let base = Branch {
                pick: Pick::at(after),
                ..base
            };
            let update = graph.update_of(request.location, after);
            for &read in &self.reads {
                let survives = |event| revisit::survives(graph, event, read, prefix);
                if survives(after) && !(update.exists() && survives(update)) {
                    self.branches.push(Branch {
                        revisit: read,
                        ..base
                    });
                }
            }
            after = graph.write_after(request.location, after);
            if !after.exists() {
                return;
            }
            if !update.exists() {
                self.branches.push(base);
            }
        }
    }

    /// Divides the share in hand among the branches from `first` on.
    #[inline(always)]
    fn share_out(&mut self, first: usize) {
        let new = &mut self.branches[first..];
        let share = self.share / new.len() as f32;
        for branch in new {
            branch.share = share;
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

    /// Takes the next branch in the same run, if it changes nothing but the graph's last `events`.
    fn retry_within(&mut self, graph: &mut Graph, events: &[EventId]) -> Idle {
        let tail = events
            .iter()
            .rev()
            .zip((0..graph.len()).rev())
            .take_while(|(id, at)| id.index() == *at)
            .count();
        // Branches from earlier runs may be another worker's by now, and the counts must not depend on that.
        let first = (graph.len() - tail).max(self.first_new.saturating_sub(1));
        let thread = graph[events[0]].thread;
        while let Some(&branch) = self.branches.last() {
            let within = branch.depth as usize == self.shelved.len()
                && branch.length as usize >= first
                && branch.request.thread == thread
                && !branch.revisit.exists();
            if !within {
                break;
            }
            self.branches.pop();
            if self.take(graph, &branch) {
                self.first_new = self.first_new.min(graph.len());
                return Idle::Retry(graph.newest());
            }
        }
        Idle::Abandon
    }

    /// Removes the events from `first` on, with their branches.
    fn take_back(&mut self, graph: &mut Graph, first: EventId) {
        let depth = self.shelved.len() as u32;
        while let Some(branch) = self
            .branches
            .pop_if(|branch| branch.depth == depth && branch.length >= first.0)
        {
            self.share += branch.share;
        }
        graph.truncate(first.index());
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
        match request.action {
            Action::Access(op) => {
                let oldest = graph.oldest_visible(request);
                let only_reads = matches!(op, Op::Load { .. } | Op::Await { .. });
                let candidate = if only_reads {
                    EventId::NONE
                } else {
                    revisit::oldest_candidate(graph, request)
                };
                let weak = matches!(op, Op::CompareExchange { weak: true, .. });
                if weak || candidate.exists() || oldest.0 != graph.last_write(request.location).0 {
                    let stale_first = may_wait && graph.len() >= self.latest_first_until;
                    self.branch_access(
                        graph,
                        self.branch(graph, request, false),
                        op,
                        oldest,
                        candidate,
                        stale_first,
                    );
                }
            }
            Action::Choose { alternatives, .. } => {
                let base = self.branch(graph, request, false);
                let variants = (0..alternatives).rev();
                self.branches.extend(variants.map(|variant| Branch {
                    pick: Pick {
                        variant,
                        ..Pick::ONLY
                    },
                    ..base
                }));
            }
            _ => {}
        }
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
        let events = round.events;
        let decided = |id: &&EventId| {
            graph[**id].reads || matches!(graph[**id].action, Action::Choose { .. })
        };
        if !round.stores_blindly
            && events
                .iter()
                .rfind(decided)
                .is_some_and(|&id| !graph[id].maximal())
        {
            // No revisit can change or delete that event, so the thread would wait for ever.
            let can_retry = round.reversible && events.iter().all(|&id| !graph[id].writes);
            return if can_retry {
                self.retry_within(graph, events)
            } else {
                Idle::Abandon
            };
        }
        let first = events[0];
        let unexplored =
            first.index() >= self.first_new && first.index() + events.len() == graph.len();
        if round.last_resort || !round.reversible || !unexplored {
            return Idle::Block;
        }
        let all_maximal = events.iter().all(|&id| graph[id].maximal());
        if !all_maximal {
            self.latest_first_until = graph.len();
        }
        self.take_back(graph, first);
        if all_maximal {
            Idle::Postpone
        } else {
            Idle::Retry(first)
        }
    }

    fn split(&mut self, graph: &mut Graph) -> Option<Vec<Part>> {
        let mut parts = Vec::new();
        while let Some(&top) = self.branches.last() {
            self.go_back(graph, &top);
            // A run may go on from one forward branch to the next, so those of one request stay together.
            let forward = |it: &Branch| {
                !it.revisit.exists() && (it.depth, it.length) == (top.depth, top.length)
            };
            let count = self
                .branches
                .iter()
                .rev()
                .take_while(|it| forward(it))
                .count()
                .max(1);
            let branches = self.branches.drain(self.branches.len() - count..);
            let ways = branches
                .map(
                    |Branch {
                         pick,
                         revisit,
                         share,
                         ..
                     }| Way {
                        pick,
                        revisit,
                        share,
                    },
                )
                .collect();
            parts.push(Part {
                ways,
                ..Part::new(graph, top.request.thread, top.revisited)
            });
        }
        Some(parts)
    }

    fn resume(&mut self, graph: &Graph, request: &Request, part: &Part) {
        let base = self.branch(graph, request, part.is_revisit);
        self.started = true;
        self.branches.extend(part.ways.iter().map(
            |&Way {
                 pick,
                 revisit,
                 share,
             }| Branch {
                pick,
                revisit,
                share,
                ..base
            },
        ));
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
