//! The events of one round of a loop, and what they did to memory.

use super::Executor;
use crate::engine::{Action, Event, EventId, Graph, Op};

impl Executor {
    /// Makes the running thread's last `count` events its [`Wait::round`].
    pub(super) fn collect_round(&mut self, count: u32) {
        let thread = &mut self.threads[self.current.index()];
        let round = &mut thread.wait.round;
        round.clear();
        let mut at = thread.last;
        for _ in 0..count {
            round.push(at);
            at = self.graph[at].previous;
        }
        round.reverse();
    }

    pub(super) fn round_signature(&self, detail: impl Fn(&Graph, EventId) -> u64) -> u64 {
        let mix = |hash: u64, part: u64| {
            (hash ^ part)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(29)
        };
        let mut hash = 0;
        for &id in &self.threads[self.current.index()].wait.round {
            let event = &self.graph[id];
            let choice = u64::from(event.location.0) << 32 | u64::from(event.variant);
            hash = mix(
                mix(mix(hash, event.tag as u64), choice),
                detail(&self.graph, id),
            );
        }
        hash
    }
}

/// What an event read and wrote.
pub(super) fn values(graph: &Graph, id: EventId) -> u64 {
    graph[id].value.rotate_left(32) ^ graph[id].written
}

/// The writes of `round` to the word of its event `id`.
fn writes_beside<'a>(
    graph: &'a Graph,
    round: &'a [EventId],
    id: EventId,
) -> impl Iterator<Item = &'a Event> {
    let events = round.iter().map(|&id| &graph[id]);
    events.filter(move |event| event.writes && event.location == graph[id].location)
}

/// Whether `round` as a whole leaves the word of its event `id` as it would have been without it.
pub(super) fn restores(graph: &Graph, round: &[EventId], id: EventId) -> bool {
    let change = |write: &Event| {
        let overwritten = graph.events().get(write.coherence_previous.index());
        let before = overwritten.map_or(graph[write.location].word.initial, |it| it.written);
        write.written.wrapping_sub(before)
    };
    writes_beside(graph, round, id)
        .map(change)
        .fold(0, u64::wrapping_add)
        == 0
}

/// Whether `round` has a store that is not an unlock, and so cannot know what it overwrites.
pub(super) fn stores_blindly(graph: &Graph, round: &[EventId]) -> bool {
    let claims = |event: &Event| matches!(event.action, Action::Access(Op::Claim { .. }));
    round.iter().any(|&id| {
        graph[id].writes && !graph[id].reads && !writes_beside(graph, round, id).any(claims)
    })
}
