//! The events of one round of a loop, and what they did to memory.

use super::Wait;
use crate::engine::{Action, Event, EventId, Graph, Op};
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

    /// A hash of the other threads' writes by which the round was more than a poll, or 0 if there
    /// are none. Those are the answers in a handshake, and the unlock before a hand-made lock that the
    /// round ends by taking, whose data only the next round will see.
    pub(super) fn answers_of_others(&self) -> u64 {
        let round = &self.this_thread().wait.round;
        let events = || round.iter().map(|&id| &self.graph[id]);
        let is_handshake = |read: &Event| {
            let of_word = || events().filter(|it| it.location == read.location);
            of_word().all(|it| !it.writes) && of_word().any(|it| it.value != read.value)
        };
        let takes_a_lock = |last: &Event| {
            let is_stds = matches!(last.action, Action::Access(Op::Claim { .. }));
            last.writes && last.written > last.value && last.order.acquires() && !is_stds
        };
        let answers = events().zip(1..).filter(|&(event, place)| {
            (event.reads && event.source.exists())
                && self.graph[event.source].thread != self.current
                && (place == round.len() && takes_a_lock(event) || is_handshake(event))
        });
        answers.fold(0, |hash, (event, _)| {
            hash.rotate_left(21) ^ (u64::from(event.source.0) + 1)
        })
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
