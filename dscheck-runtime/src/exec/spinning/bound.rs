//! The option `rounds`, for loops whose states keep differing or whose stores others can see.
//!
//! The bound is on what the search branches on, and not on the program. Past it, a loop's read goes one
//! way and is never revisited. A loop that only reads is *starved*: it runs on alone and sees nothing
//! new, which shows what happens when it gives up. If it does not, or if it stores, it waits until no
//! other thread can run and takes the latest store. So a long job still runs to its end, and the bound
//! is named only where that has left something out.

use super::{Rules, Spinning};
use crate::engine::{Action, Event, EventId, Graph, Request};
use crate::exec::step::{Site, site_of, site_with};

/// What a round counts as if others can see its stores. Each such round multiplies the executions,
/// where one that only reads adds to them. The default bound allows three.
const WEIGHT_OF_STORES: u32 = 32;

/// Up to so many rounds, two loops that write can still be searched in every interleaving.
const SHORT_LOOP: u32 = 5;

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
    pub wrote_word: bool,
    /// The loop has made an execution too long.
    pub is_endless: bool,
}

impl Round<'_> {
    /// How much of the bound the loop has used.
    #[inline]
    pub fn count(&self, kind: Kind, rules: &Rules) -> u32 {
        let before = self.first.repetition.rounds;
        // To take the same lock in each round is what work does too.
        let is_in_vain = !self.first.changes_memory()
            || self.has_paused
            || !self.wrote_plain && !matches!(kind, Kind::Stored);
        let weight = match kind {
            Kind::Undone => WEIGHT_OF_STORES,
            _ if self.is_endless && self.wrote_word => WEIGHT_OF_STORES,
            _ if !(self.is_endless || self.reads_the_same && is_in_vain) => return 1,
            _ if self.wrote_word
                && (SHORT_LOOP..=rules.rounds).contains(&before)
                && self.has_rival(rules.graph) =>
            {
                WEIGHT_OF_STORES
            }
            _ => 1,
        };
        before.saturating_add(weight)
    }

    /// Whether another thread has been going round a loop that writes, if only to take a lock. The
    /// rounds of two such loops interleave in every way.
    fn has_rival(&self, graph: &Graph) -> bool {
        let is_rival = |event: &Event| {
            event.repetition.wrote_word
                && event.repetition.rounds > 1
                && event.thread.0 != self.first.thread.0
        };
        graph.events().iter().rev().any(is_rival)
    }
}

impl Spinning {
    pub fn note_cut(&mut self, site: Site) {
        if !self.cut.contains(&site) {
            self.cut.push(site);
        }
    }

    /// The last event of each thread at each step that was past the bound.
    #[inline(always)]
    pub fn bounded(&self) -> &[EventId] {
        self.bounded.as_slice()
    }

    /// Whether the thread of `event` has since been past the bound, and waited for the others there.
    #[inline]
    pub(super) fn was_put_off(&self, graph: &Graph, event: &Event) -> bool {
        !self.bounded.is_empty()
            && self.bounded.iter().map(|&id| &graph[id]).any(|it| {
                it.thread == event.thread
                    && it.sequence > event.sequence
                    && !it.repetition.is_starved
            })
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
        for at in 0..self.bounded.len() {
            if could_be_revisited(&self.bounded[at]) {
                self.note_cut(site_of(&graph[self.bounded[at]]));
            }
        }
        if !is_bounded {
            return;
        }
        let latest = graph.last_write(request.location);
        let mut accesses = graph.accesses(request.location);
        let has_other_ways = graph.oldest_visible(request) != latest
            || op.may_fail_spuriously(graph.value_of(request, latest))
            || op.may_write() && {
                // An earlier step past the bound has looked at those before it.
                let is_new = |(_, it): &(_, &Event)| {
                    !((it.writes && it.latest
                        || it.repetition.is_bounded && it.digest == request.digest)
                        && own.contains(it))
                };
                (accesses.by_ref().take_while(is_new)).any(|(_, it)| !own.contains(it))
            };
        if has_other_ways {
            self.note_cut(site_with(request.tag));
        }
    }
}
