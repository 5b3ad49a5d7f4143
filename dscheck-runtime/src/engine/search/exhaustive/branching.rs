//! The branches of a new event: the writes that it may read or follow, and the reads that it may revisit.

use super::{Branch, Exhaustive, revisit};
use crate::engine::{Action, EventId, Graph, Op, Pick, Request};

impl Exhaustive {
    /// Pushes the branches of `request`, or none if it can only go the maximal way.
    #[inline(always)]
    pub(super) fn branch_request(&mut self, graph: &Graph, request: &Request, may_wait: bool) {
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
    }

    #[inline(always)]
    pub(super) fn branch(&self, graph: &Graph, request: &Request, revisited: bool) -> Branch {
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
    pub(super) fn branch_load(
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
    pub(super) fn branch_update(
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
    pub(super) fn share_out(&mut self, first: usize) {
        let new = &mut self.branches[first..];
        let share = self.share / new.len() as f32;
        for branch in new {
            branch.share = share;
        }
    }
}
