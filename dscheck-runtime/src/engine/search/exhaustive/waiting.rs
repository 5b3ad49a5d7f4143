//! What becomes of a round of a loop that had no effect. The paper would block its thread, and most
//! such executions come to nothing; these rules rule them out without a run of their own.

use super::{Exhaustive, Fork};
use crate::engine::search::{Idle, IdleRound};
use crate::engine::{Action, EventId, Graph};

impl Exhaustive {
    pub(super) fn settle_round(&mut self, graph: &mut Graph, round: &IdleRound<'_>) -> Idle {
        let events = round.events;
        let (mut misses_for_good, mut writes, mut at) = (false, false, 0);
        while at < events.len() {
            let event = &graph[events[at]];
            if event.reads || matches!(event.action, Action::Choose { .. }) {
                misses_for_good = !event.maximal();
            }
            writes |= event.writes;
            at += 1;
        }
        if misses_for_good && !(writes && graph.stores_blindly(events)) {
            // No revisit can change or delete its last decision, so the thread would wait for ever.
            return match round.reversible && !writes {
                true => self.retry_within(graph, events),
                false => Idle::Abandon,
            };
        }
        let first = events[0];
        let unexplored =
            first.index() >= self.first_new && first.index() + events.len() == graph.len();
        if round.last_resort || !round.reversible || !unexplored {
            return Idle::Block;
        }
        let all_maximal = events.iter().all(|&id| graph[id].maximal());
        if !all_maximal {
            self.latest_first_until = graph.len();
        }
        self.take_back(graph, first);
        if all_maximal {
            Idle::Postpone
        } else {
            Idle::Retry(first)
        }
    }

    /// Takes the next way in the same run, if it changes nothing but the graph's last `events`.
    #[inline(always)]
    fn retry_within(&mut self, graph: &mut Graph, events: &[EventId]) -> Idle {
        let (mut first, mut left) = (graph.len(), events.len());
        // Forks of earlier runs may be another worker's by now, and the counts must not depend on that.
        while left > 0 && events[left - 1].index() + 1 == first && first >= self.first_new {
            (first, left) = (first - 1, left - 1);
        }
        let thread = graph[events[0]].thread;
        while let ([.., fork], [.., way]) = (self.forks.as_slice(), self.ways.as_slice())
            && fork.depth == self.shelved.len()
            && fork.length >= first
            && fork.request.thread.0 == thread.0
            && !way.revisit.exists()
        {
            if self.take_next_way(graph) {
                self.first_new = self.first_new.min(graph.len());
                return Idle::Retry(graph.newest());
            }
        }
        Idle::Abandon
    }

    /// Removes the events from `first` on, with their forks.
    fn take_back(&mut self, graph: &mut Graph, first: EventId) {
        let depth = self.shelved.len();
        let is_later = |fork: &mut Fork| fork.depth == depth && fork.length >= first.index();
        while let Some(fork) = self.forks.pop_if(is_later) {
            self.share += self
                .ways
                .drain(fork.first_way..)
                .map(|way| way.share)
                .sum::<f32>();
        }
        graph.truncate(first.index());
    }
}
