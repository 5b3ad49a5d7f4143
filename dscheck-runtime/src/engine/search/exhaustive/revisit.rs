//! Which earlier reads a new write may revisit: TruSt's maximality condition.
//!
//! A revisit deletes the read and every later event that the write does not depend on. Many graphs
//! shrink to the same one that way, so only one of them may: that in which all of the deleted
//! events were added maximally, given the events before them and those that the write depends on.

use super::branching::Access;
use crate::engine::{Event, EventId, Graph, Request, View};

/// The events that a new write depends on: through its thread, and through what it reads.
#[derive(Clone, Copy)]
pub struct Prefix<'a>(View<'a>, View<'a>);

impl Prefix<'_> {
    /// That of `request`'s event when it reads from `source`.
    #[inline(always)]
    pub fn of<'a>(graph: &'a Graph, request: &Request, source: EventId) -> Prefix<'a> {
        Prefix(
            graph.prefix(graph.last_of(request.thread)),
            graph.prefix(source),
        )
    }

    #[inline(always)]
    pub fn contains(self, event: &Event) -> bool {
        self.1.contains(event) || self.0.contains(event)
    }

    /// Whether `event` is still there after the write has revisited `read`.
    #[inline(always)]
    pub fn keeps(self, graph: &Graph, event: EventId, read: EventId) -> bool {
        !event.exists() || event.0 < read.0 || self.contains(&graph[event])
    }
}

/// The oldest read that a write by `request` could possibly revisit.
#[inline(always)]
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

/// Where the graph's last run of events begins that are of other threads and could all be deleted.
/// A search for older [`candidates`] can pass over that run, which keeps it from being quadratic.
#[inline(always)]
pub fn regular_from(access: Access<'_>) -> EventId {
    let Access { graph, request, .. } = access;
    let (mut from, own) = (EventId(graph.len() as u32), graph.last_of(request.thread));
    while from.0 > access.oldest_read.0 && from.0 - 1 != own.0 {
        let event = &graph[EventId(from.0 - 1)];
        if !event.maximal() || event.revisited || event.displaced_claim {
            break;
        }
        from.0 -= 1;
    }
    from
}

/// Shows `visit` the reads before `end` that a write with this `prefix` may revisit, newest first.
#[inline(always)]
pub fn candidates(
    access: Access<'_>,
    prefix: Prefix<'_>,
    end: EventId,
    mut visit: impl FnMut(EventId),
) {
    let (graph, location) = (access.graph, access.request.location);
    let (mut id, mut passed_kept_write) = (end, false);
    while id.0 > access.oldest_read.0 {
        id.0 -= 1;
        let event = &graph[id];
        if prefix.contains(event) {
            if event.writes && event.latest && event.location.0 == location.0 {
                return;
            }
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
        if event.reads && event.location.0 == location.0 && !event.repetition.is_bounded {
            visit(id);
        }
    }
}

#[inline(always)]
fn misses_write_in(graph: &Graph, id: EventId, prefix: Prefix<'_>) -> bool {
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
