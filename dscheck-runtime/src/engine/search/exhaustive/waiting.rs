//! What becomes of a round of a loop that had no effect. The paper would block its thread, and most
//! such executions come to nothing; these rules rule them out without a run of their own.

use super::Exhaustive;
use crate::engine::search::{Idle, IdleRound};
use crate::engine::{Action, EventId, Graph};

impl Exhaustive {
    pub(super) fn settle_round(&mut self, graph: &mut Graph, round: &IdleRound<'_>) -> Idle {
        let events = round.events;
        let decided = |id: &&EventId| {
            graph[**id].reads || matches!(graph[**id].action, Action::Choose { .. })
        };
        if !round.stores_blindly
            && events
                .iter()
                .rfind(decided)
                .is_some_and(|&id| !graph[id].maximal())
        {
            // No revisit can change or delete that event, so the thread would wait for ever.
            let can_retry = round.reversible && events.iter().all(|&id| !graph[id].writes);
            return if can_retry {
                self.retry_within(graph, events)
            } else {
                Idle::Abandon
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

    /// Takes the next branch in the same run, if it changes nothing but the graph's last `events`.
    fn retry_within(&mut self, graph: &mut Graph, events: &[EventId]) -> Idle {
        let tail = events
            .iter()
            .rev()
            .zip((0..graph.len()).rev())
            .take_while(|(id, at)| id.index() == *at)
            .count();
        // Branches from earlier runs may be another worker's by now, and the counts must not depend on that.
        let first = (graph.len() - tail).max(self.first_new.saturating_sub(1));
        let thread = graph[events[0]].thread;
        while let Some(&branch) = self.branches.last() {
            let within = branch.depth as usize == self.shelved.len()
                && branch.length as usize >= first
                && branch.request.thread == thread
                && !branch.revisit.exists();
            if !within {
                break;
            }
            self.branches.pop();
            if self.take(graph, &branch) {
                self.first_new = self.first_new.min(graph.len());
                return Idle::Retry(graph.newest());
            }
        }
        Idle::Abandon
    }

    /// Removes the events from `first` on, with their branches.
    fn take_back(&mut self, graph: &mut Graph, first: EventId) {
        let depth = self.shelved.len() as u32;
        while let Some(branch) = self
            .branches
            .pop_if(|branch| branch.depth == depth && branch.length >= first.0)
        {
            self.share += branch.share;
        }
        graph.truncate(first.index());
    }
}
