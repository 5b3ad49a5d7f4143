//! The option `rounds`, for loops whose states keep differing or whose stores others can see.
//!
//! The bound is on what the search branches on, and not on the program. Past it, a loop's read waits
//! until no other thread can run, takes the latest store and is never revisited. So a long job still
//! runs to its end, and the bound is named only where that has left something out.

use super::Spinning;
use crate::engine::{Action, Event, EventId, Graph, Request};
use crate::exec::step::{Site, site_of, site_with};

/// What a round counts as if others can see its stores. Each such round multiplies the executions,
/// where one that only reads adds to them. The default bound allows three.
const WEIGHT_OF_STORES: u32 = 22;

/// What a round did to shared words.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// As far as is known, it left them alone.
    Quiet,
    /// It stored to them, undid that, and got no further.
    Undone,
    /// It changed them.
    Stored,
}

/// The last round of a loop.
pub(super) struct Round<'a> {
    /// The step with which it began, and the next will.
    pub first: &'a Event,
    /// That read the same value as in the round before.
    pub reads_the_same: bool,
    pub has_paused: bool,
    pub wrote_plain: bool,
    /// The loop has made an execution too long.
    pub is_endless: bool,
}

impl Round<'_> {
    /// How much of the bound the loop has used.
    #[inline]
    pub fn count(&self, kind: Kind) -> u32 {
        // To take the same lock in each round is what work does too.
        let is_in_vain = !self.first.changes_memory()
            || self.has_paused
            || !self.wrote_plain && !matches!(kind, Kind::Stored);
        let weight = match kind {
            Kind::Undone => WEIGHT_OF_STORES,
            Kind::Stored if self.is_endless => WEIGHT_OF_STORES,
            _ if self.is_endless || self.reads_the_same && is_in_vain => 1,
            _ => return 1,
        };
        self.first.repetition.rounds.saturating_add(weight)
    }
}

impl Spinning {
    pub fn note_cut(&mut self, site: Site) {
        if !self.cut.contains(&site) {
            self.cut.push(site);
        }
    }

    /// Whether some event so far was past the bound.
    #[inline(always)]
    pub fn has_bounded(&self) -> bool {
        !self.bounded.is_empty()
    }

    /// The event `id`, which is past the bound, has happened.
    #[cold]
    pub fn note_bounded(&mut self, graph: &Graph, id: EventId) {
        let is_replaced = |old: &EventId| {
            old.0 >= id.0
                || graph[*old].digest == graph[id].digest && graph[*old].thread == graph[id].thread
        };
        self.bounded.retain(|old| !is_replaced(old));
        self.bounded.push(id);
    }

    /// Notes what the bound leaves out of the ways in which `request` could go.
    #[cold]
    pub fn note_lost_branches(&mut self, graph: &Graph, request: &Request) {
        let is_bounded = request.repetition.is_bounded;
        let Action::Access(op) = request.action else {
            if is_bounded {
                self.note_cut(site_with(request.tag));
            }
            return;
        };
        let own = graph.prefix(graph.last_of(request.thread));
        let could_be_revisited = |id: &EventId| {
            let event = &graph[*id];
            op.may_write() && event.location == request.location && !own.contains(event)
        };
        let missed = self.bounded.iter().copied().find(could_be_revisited);
        missed
            .into_iter()
            .for_each(|read| self.note_cut(site_of(&graph[read])));
        if !is_bounded {
            return;
        }
        let latest = graph.last_write(request.location);
        let mut accesses = graph.accesses(request.location);
        let has_other_ways = graph.oldest_visible(request) != latest
            || op.may_fail_spuriously(graph.value_of(request, latest))
            || op.may_write() && {
                let since_own_write =
                    |it: &(_, &Event)| !(it.1.writes && it.1.latest && own.contains(it.1));
                (accesses.by_ref().take_while(since_own_write)).any(|(_, it)| !own.contains(it))
            };
        if has_other_ways {
            self.note_cut(site_with(request.tag));
        }
    }
}
