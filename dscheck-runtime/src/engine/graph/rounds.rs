//! What a round of a loop, given as its events, does to memory.

use super::Graph;
use crate::engine::{Action, Event, EventId, Op};

impl Graph {
    /// Whether `round` as a whole leaves each word as it would have been without it.
    pub fn restores(&self, round: &[EventId]) -> bool {
        let change = |write: &Event| {
            let overwritten = self.events.get(write.coherence_previous.index());
            let before = overwritten.map_or(self[write.location].word.initial, |it| it.written);
            write.written.wrapping_sub(before)
        };
        let total = |id| {
            self.writes_beside(round, id)
                .map(change)
                .fold(0, u64::wrapping_add)
        };
        round.iter().all(|&id| total(id) == 0)
    }

    /// Whether `round` has a store that is not an unlock. That cannot know what it overwrites, so
    /// it would have an effect after all if another were put before it.
    pub fn stores_blindly(&self, round: &[EventId]) -> bool {
        let claims = |event: &Event| matches!(event.action, Action::Access(Op::Claim { .. }));
        round.iter().any(|&id| {
            self[id].writes && !self[id].reads && !self.writes_beside(round, id).any(claims)
        })
    }

    /// The writes of `round` to the word of its event `id`.
    fn writes_beside(&self, round: &[EventId], id: EventId) -> impl Iterator<Item = &Event> {
        let events = round.iter().map(|&id| &self[id]);
        events.filter(move |event| event.writes && event.location == self[id].location)
    }
}
