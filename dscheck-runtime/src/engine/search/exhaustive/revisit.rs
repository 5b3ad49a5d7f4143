//! Which earlier reads a new write may revisit: TruSt's maximality condition.
//!
//! A revisit deletes the read and every later event that the write does not depend on. Many graphs
//! shrink to the same one that way, so only one of them may: that in which all of the deleted
//! events were added maximally, given the events before them and those that the write depends on.

use crate::engine::{EventId, Graph, Request, View};

/// The events that a new write depends on.
#[derive(Default)]
pub struct Prefix(Vec<u32>);

impl Prefix {
    /// Becomes the prefix of `request`'s event when it reads from `source`.
    #[inline(always)]
    pub fn set(&mut self, graph: &Graph, request: &Request, source: EventId) {
        let (own, read) = (
            graph.prefix(graph.last_of(request.thread)).0,
            graph.prefix(source).0,
        );
        self.0.resize(own.len(), 0);
        let joined = self.0.as_mut_slice();
        let mut thread = 0;
        while thread < own.len() {
            joined[thread] = if own[thread] > read[thread] {
                own[thread]
            } else {
                read[thread]
            };
            thread += 1;
        }
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        View(self.0.as_slice())
    }
}

/// The oldest read that a write by `request` could possibly revisit.
#[inline]
pub fn oldest_candidate(graph: &Graph, request: &Request) -> EventId {
    let mut oldest = EventId::NONE;
    if !request.location.exists() {
        return oldest;
    }
    let prefix = graph.prefix(graph.last_of(request.thread));
    let mut at = graph[request.location].last_access;
    while at.exists() {
        let access = &graph[at];
        if !prefix.contains(access) {
            if access.reads {
                oldest = at;
            }
        } else if access.writes && access.latest {
            // Every older read misses this write, and so is not maximal.
            break;
        }
        at = access.previous_access;
    }
    oldest
}

/// Lists the reads, back to `oldest`, that a write by `request` with this `prefix` may revisit.
#[inline]
pub fn candidates(
    graph: &Graph,
    request: &Request,
    prefix: View<'_>,
    oldest: EventId,
    reads: &mut Vec<EventId>,
) {
    reads.clear();
    let mut passed_kept_write = false;
    let mut id = EventId(graph.len() as u32);
    while id.0 > oldest.0 {
        id.0 -= 1;
        let event = &graph[id];
        if prefix.contains(event) {
            passed_kept_write |= event.writes;
            continue;
        }
        let undoes_revisit =
            event.displaced_claim || event.revisited && !prefix.contains(&graph[event.source]);
        if undoes_revisit
            || !event.maximal()
            || passed_kept_write && misses_write_in(graph, id, prefix)
        {
            return;
        }
        if event.reads && event.location.0 == request.location.0 {
            reads.push(id);
        }
    }
}

#[inline(always)]
fn misses_write_in(graph: &Graph, id: EventId, prefix: View<'_>) -> bool {
    let location = graph[id].location;
    if !location.exists() {
        return false;
    }
    let mut later = graph.write_after(location, graph.write_seen(id));
    while later.exists() {
        if prefix.contains(&graph[later]) {
            return true;
        }
        later = graph[later].coherence_next;
    }
    false
}

/// Whether `event` is still there after a write with this `prefix` has revisited `read`.
#[inline(always)]
pub fn survives(graph: &Graph, event: EventId, read: EventId, prefix: View<'_>) -> bool {
    !event.exists() || event.0 < read.0 || prefix.contains(&graph[event])
}
