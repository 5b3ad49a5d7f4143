//! The ways of a new event: the writes that it may read or follow, and the reads that it may revisit.

use super::revisit::{self, Prefix};
use super::{Exhaustive, Way};
use crate::engine::{Action, EventId, Graph, Op, Pick, Request};

/// An access that is about to become an event.
#[derive(Clone, Copy)]
pub(super) struct Access<'a> {
    pub graph: &'a Graph,
    pub request: &'a Request,
    pub op: &'a Op,
    /// The oldest read that it could revisit, if it writes.
    pub oldest_read: EventId,
}

impl Exhaustive {
    /// Pushes the ways in which `request` can go. True if the maximal way is to be taken first, and
    /// so has been left out.
    #[inline(always)]
    pub(super) fn branch(&mut self, graph: &Graph, request: &Request, may_wait: bool) -> bool {
        match &request.action {
            _ if request.repetition.is_bounded => true,
            Action::Access(op) => {
                let oldest = graph.oldest_visible(request);
                let oldest_read = match op.may_write() {
                    true => revisit::oldest_candidate(graph, request),
                    false => EventId::NONE,
                };
                let has_one_way = oldest.0 == graph.last_write(request.location).0
                    && !oldest_read.exists()
                    && !matches!(op, Op::CompareExchange { weak: true, .. });
                let access = Access {
                    graph,
                    request,
                    op,
                    oldest_read,
                };
                has_one_way || self.branch_access(access, oldest, may_wait)
            }
            Action::Choose { alternatives, .. } => {
                self.branch_choice(*alternatives);
                true
            }
            _ => true,
        }
    }

    #[inline(never)]
    fn branch_choice(&mut self, alternatives: u32) {
        for variant in (1..alternatives).rev() {
            self.add_way(
                Pick {
                    variant,
                    ..Pick::ONLY
                },
                EventId::NONE,
            );
        }
    }

    #[inline(always)]
    fn add_way(&mut self, pick: Pick, revisit: EventId) {
        self.ways.push(Way {
            pick,
            revisit,
            share: 0.0,
        });
    }

    /// The maximal way comes before every revisit. In a wait the stale reads come before even that,
    /// since there they can be ruled out without a new run.
    #[inline(never)]
    fn branch_access(&mut self, access: Access<'_>, oldest: EventId, may_wait: bool) -> bool {
        let Access {
            graph, request, op, ..
        } = access;
        let last = graph.last_write(request.location);
        if !op.reads() {
            self.branch_store(access, oldest);
            return true;
        }
        if op.may_write() {
            let (mut source, regular_from) = (oldest, revisit::regular_from(access));
            while source.0 != last.0 {
                self.branch_update(access, source, regular_from, true);
                source = graph.write_after(request.location, source);
            }
            self.branch_update(access, last, regular_from, false);
        }
        let stale_first = may_wait && graph.len() >= self.latest_first_until;
        if stale_first {
            self.add_way(Pick::at(last), EventId::NONE);
        }
        if !matches!(op, Op::Update { .. }) {
            let mut source = oldest;
            while source.0 != last.0 {
                self.branch_load(access, source, true);
                source = graph.write_after(request.location, source);
            }
            self.branch_load(access, last, false);
        }
        !stale_first
    }

    /// The ways in which the access reads `source` and writes nothing.
    #[inline(always)]
    pub(super) fn branch_load(&mut self, access: Access<'_>, source: EventId, ordinary_too: bool) {
        let op = access.op;
        let value = access.graph.value_of(access.request, source);
        if op.may_fail_spuriously(value) {
            let pick = Pick {
                write: source,
                variant: 1,
            };
            self.add_way(pick, EventId::NONE);
        } else if ordinary_too && op.admits(value) && !op.writes_after(value) {
            self.add_way(Pick::at(source), EventId::NONE);
        }
    }

    /// The ways in which the access reads `source` and writes. See [`revisit::regular_from`].
    #[inline(always)]
    pub(super) fn branch_update(
        &mut self,
        access: Access<'_>,
        source: EventId,
        regular_from: EventId,
        forward_too: bool,
    ) {
        let Access { graph, request, .. } = access;
        if !access.op.writes_after(graph.value_of(request, source)) {
            return;
        }
        let rival = graph.update_of(request.location, source);
        if access.oldest_read.exists() {
            self.revisit_from_update(access, source, rival, regular_from);
        }
        if forward_too && !rival.exists() {
            self.add_way(Pick::at(source), EventId::NONE);
        }
    }

    /// Only one update can read `source`, so a revisit has to delete its `rival`.
    fn revisit_from_update(
        &mut self,
        access: Access<'_>,
        source: EventId,
        rival: EventId,
        regular_from: EventId,
    ) {
        let graph = access.graph;
        let prefix = Prefix::of(graph, access.request, source);
        let mut end = EventId(graph.len() as u32);
        if rival.exists() {
            if prefix.contains(&graph[rival]) {
                return;
            }
            end.0 = regular_from.0.max(rival.0 + 1);
        }
        revisit::candidates(access, prefix, end, |read| {
            if read.0 <= rival.0 {
                self.add_way(Pick::at(source), read);
            }
        });
    }

    /// The ways of a store, but for the maximal one.
    fn branch_store(&mut self, access: Access<'_>, oldest: EventId) {
        let Access { graph, request, .. } = access;
        let prefix = Prefix::of(graph, request, EventId::NONE);
        self.reads.clear();
        let end = EventId(graph.len() as u32);
        revisit::candidates(access, prefix, end, |read| self.reads.push(read));
        let mut after = oldest;
        loop {
            let (pick, update) = (Pick::at(after), graph.update_of(request.location, after));
            for index in 0..self.reads.len() {
                let read = self.reads[index];
                let survives = |event| prefix.keeps(graph, event, read);
                if survives(after) && !(update.exists() && survives(update)) {
                    self.add_way(pick, read);
                }
            }
            after = graph.write_after(request.location, after);
            if !after.exists() {
                return;
            }
            if !update.exists() {
                self.add_way(pick, EventId::NONE);
            }
        }
    }
}
