//! What a thread does after an idle round: it waits, or runs the round again with other answers.

use super::Wait;
use crate::engine::search::{Idle, IdleRound};
use crate::engine::{Action, EventId};
use crate::exec::step::Pending;
use crate::exec::thread::{Activity, State};
use crate::exec::{Ending, Executor};

impl Executor {
    /// Acts on an idle round. It can be taken back if the counts at its `start` are given.
    pub(super) fn idle(&mut self, start: Option<&Activity>) {
        let (first, before) = self.note_idle_round();
        let verdict = if self.cursor < self.graph.len() {
            Idle::Block
        } else {
            let wait = &self.threads.as_slice()[self.current.index()].wait;
            let round = IdleRound {
                events: wait.round.as_slice(),
                reversible: start.is_some(),
                last_resort: wait.last_resort,
            };
            self.search.idle_round(&mut self.graph, &round)
        };
        let state = match (verdict, start) {
            (Idle::Retry(from), Some(start)) => return self.rewind(from, before, start),
            (Idle::Postpone, Some(start)) => {
                self.rewind(first, before, start);
                State::Postponed
            }
            (Idle::Sleep, _) if self.outdated(&self.this_thread().wait.round) => return,
            (Idle::Sleep, _) => State::Asleep,
            (Idle::Block, _) => State::Spinning,
            _ => self.end(Ending::Blocked),
        };
        let since = self.graph.len();
        self.loops.newest_wait = since;
        let thread = self.thread();
        (thread.state, thread.wait.since, thread.wait.last_resort) = (state, since, false);
        self.wait_for_turn();
    }

    /// Marks the round's events, and watches what they read. Gives the first, and the one before.
    #[inline(always)]
    fn note_idle_round(&mut self) -> (EventId, EventId) {
        let wait = &mut self.threads.as_mut_slice()[self.current.index()].wait;
        let (round, mut at) = (wait.round.as_slice(), 0);
        wait.watched.clear();
        while at < round.len() {
            self.loops.idle.insert(round[at]);
            let event = &self.graph[round[at]];
            if event.reads {
                wait.watched.push(self.graph[event.location].word.address);
            }
            at += 1;
        }
        (round[0], self.graph[round[0]].previous)
    }

    pub(super) fn wait_for_turn(&mut self) {
        self.hand_over();
        self.thread().state = State::Active;
    }

    /// Puts the running thread back at the start of its round, which followed the event `before`.
    /// The round's events from `from` on are gone or replaced.
    #[inline(always)]
    fn rewind(&mut self, from: EventId, before: EventId, start: &Activity) {
        self.cursor = from.index();
        self.trail.cut(self.cursor);
        self.loops.idle.truncate(from);
        self.loops.polled.truncate(from);
        // A check may have passed only by what the round acquired.
        let thread = self.thread();
        if thread.checked_block_at > start.sequence {
            thread.checked_block = 0..0;
        }
        // A thread begins to wait at the end of the graph, which a retry seldom gets past.
        if self.loops.newest_wait > self.cursor {
            self.loops.newest_wait = self.cursor;
            for thread in &mut self.threads {
                thread.wait.since = thread.wait.since.min(self.cursor);
            }
        }
        let thread = &mut self.threads.as_mut_slice()[self.current.index()];
        let Wait { round, retried, .. } = &mut thread.wait;
        if round.as_slice()[0].0 < from.0 {
            retried.extend(round.iter().rev().filter(|id| id.0 < from.0));
            retried.iter().for_each(|&id| self.loops.idle.remove(id));
        }
        self.shadow
            .forget(self.current, start.sequence + retried.len() as u32 + 1);
        (thread.last, thread.activity) = (before, *start);
    }

    /// The answer to a step that is an echo or part of a retried round.
    #[cold]
    pub(in crate::exec) fn answer_again(&mut self, pending: &Pending) -> Option<EventId> {
        if let Some(id) = self.thread().wait.echoed.pop() {
            if self.graph[id].digest == pending.digest {
                return Some(id);
            }
            self.thread().wait.echoed.clear();
        }
        let id = self.thread().wait.retried.pop()?;
        if self.graph[id].digest != pending.digest {
            self.diverge(id, Some(pending));
        }
        self.pass(id);
        Some(id)
    }

    /// Whether the event `id` was part of an idle round.
    #[inline(always)]
    pub fn is_idle(&self, id: EventId) -> bool {
        self.loops.idle.contains(id)
    }

    /// Whether doing these events again might go another way.
    pub(in crate::exec) fn outdated(&self, events: &[EventId]) -> bool {
        events.iter().any(|&id| {
            let event = &self.graph[id];
            event.variant != 0
                || matches!(
                    event.action,
                    Action::Choose {
                        spurious: false,
                        ..
                    }
                )
                || event.reads
                    && self
                        .graph
                        .writes_after(id)
                        .any(|write| !self.is_idle(write))
        })
    }

    /// Whether a word that `wait` watches has been written since, other than by an idle round.
    pub(in crate::exec) fn has_news(&self, wait: &Wait) -> bool {
        wait.watched.iter().any(|&address| {
            let mut write = self.graph.last_write(self.location_at(address));
            while write.exists() && self.is_idle(write) {
                write = self.graph[write].coherence_previous;
            }
            write.exists() && write.index() >= wait.since
        })
    }
}
