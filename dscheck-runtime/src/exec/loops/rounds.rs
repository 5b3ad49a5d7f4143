//! The events of one round of a loop, and what they did to memory.

use super::Wait;
use crate::engine::{EventId, Graph};
use crate::exec::Executor;

impl Executor {
    /// Has the running thread's next steps echo its [`Wait::round`].
    pub(super) fn echo_round(&mut self) {
        let Wait { round, echoed, .. } = &mut self.thread().wait;
        echoed.clear();
        echoed.extend(round.iter().rev());
    }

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
