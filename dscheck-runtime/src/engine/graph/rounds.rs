//! What a round of a loop, given as its events, does to memory.

use super::Graph;
use crate::engine::{Action, Event, EventId, LocationId, Op};

impl Graph {
    /// Whether `round` as a whole leaves each word as it would have been without it.
    pub fn restores(&self, round: &[EventId]) -> bool {
        let mut changed: Vec<(LocationId, u64)> = Vec::new();
        for write in round.iter().map(|&id| &self[id]).filter(|it| it.writes) {
            let overwritten = self.events.get(write.coherence_previous.index());
            let before = overwritten.map_or(self[write.location].word.initial, |it| it.written);
            let earlier = changed.iter().rposition(|it| it.0 == write.location);
            let earlier = earlier.map_or(0, |place| changed.swap_remove(place).1);
            let total = write.written.wrapping_sub(before).wrapping_add(earlier);
            changed.extend((total != 0).then_some((write.location, total)));
        }
        changed.is_empty()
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
