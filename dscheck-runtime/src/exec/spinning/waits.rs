//! A thread after an idle round: what it waits for, and how the round is taken back.

use super::Spinning;
use crate::engine::{Action, Event, EventId, Graph, ThreadId};
use crate::exec::memory::Memory;
use crate::exec::threads::Thread;

/// A thread's spin loop.
#[derive(Default)]
pub struct Wait {
    /// The events of its last round.
    pub round: Vec<EventId>,
    /// Others can see the stores of that round.
    pub is_visible: bool,
    /// It was woken because nothing else could run.
    pub is_last_resort: bool,
    /// The words that the round read, and the length of the graph when it began to wait.
    watched: Vec<usize>,
    since: usize,
    /// Events to go through again because their round is retried, last first.
    pub retried: Vec<EventId>,
}

impl Wait {
    /// Forgets the last execution.
    #[inline(always)]
    pub(super) fn reset(&mut self) {
        (self.is_visible, self.is_last_resort) = (false, false);
        self.retried.clear();
    }
}

impl Spinning {
    #[inline(always)]
    pub fn wait(&self, thread: ThreadId) -> &Wait {
        &self.waits.as_slice()[thread.index()]
    }

    #[inline(always)]
    pub fn wait_mut(&mut self, thread: ThreadId) -> &mut Wait {
        &mut self.waits.as_mut_slice()[thread.index()]
    }

    /// Makes `thread`'s events from the sequence number `first` on its [`Wait::round`].
    #[inline]
    pub(super) fn collect_round(&mut self, graph: &Graph, thread: &Thread, first: u32) {
        let (round, mut at) = (&mut self.wait_mut(thread.id).round, thread.last);
        let mut left = (thread.activity.sequence + 1 - first) as usize;
        round.resize(left, EventId::NONE);
        while left > 0 {
            left -= 1;
            (round.as_mut_slice()[left], at) = (at, graph[at].previous);
        }
    }

    /// Marks the events of `thread`'s round as idle, and watches the words that they read.
    #[inline]
    pub fn note_idle_round(&mut self, graph: &Graph, thread: ThreadId, is_visible: bool) {
        let wait = &mut self.waits.as_mut_slice()[thread.index()];
        let (round, mut at) = (wait.round.as_slice(), 0);
        wait.watched.clear();
        wait.is_visible = is_visible;
        while at < round.len() {
            self.idle.insert(round[at]);
            let event = &graph[round[at]];
            if event.reads {
                wait.watched.push(graph[event.location].word.address);
            }
            at += 1;
        }
    }

    /// `thread` waits for a write that comes after all that the graph has.
    #[inline]
    pub fn begin_wait(&mut self, graph: &Graph, thread: ThreadId) {
        self.newest_wait = graph.len();
        let wait = self.wait_mut(thread);
        (wait.since, wait.is_last_resort) = (graph.len(), false);
    }

    /// The events of `thread`'s round from `from` on are gone or replaced, and it has been put back at
    /// the start of the round. Gives how many of its events stay.
    #[inline]
    pub fn take_back(&mut self, thread: &Thread, from: EventId) -> u32 {
        self.idle.truncate(from);
        self.bounded.retain(|id| id.0 < from.0);
        // A thread begins to wait at the end of the graph, which a retry seldom gets past.
        if self.newest_wait > from.index() {
            self.newest_wait = from.index();
            for wait in &mut self.waits {
                wait.since = wait.since.min(from.index());
            }
        }
        let Wait { round, retried, .. } = &mut self.waits.as_mut_slice()[thread.id.index()];
        if round.as_slice()[0].0 < from.0 {
            retried.extend(round.iter().rev().filter(|id| id.0 < from.0));
            retried.iter().for_each(|&id| self.idle.remove(id));
        }
        let kept = thread.activity.sequence + retried.len() as u32;
        let history = &mut self.histories.as_mut_slice()[thread.id.index()];
        history.forget_after(kept);
        kept
    }

    /// An idle round that stays in the graph began with `first`. No later round is to overlap it.
    pub fn forget_states_from(&mut self, first: &Event) {
        self.histories[first.thread.index()].forget_after(first.sequence - 1);
    }

    /// Whether the event `id` was part of an idle round.
    #[inline(always)]
    pub fn is_idle(&self, id: EventId) -> bool {
        self.idle.contains(id)
    }

    /// Whether doing these events again might go another way.
    pub fn is_outdated(&self, graph: &Graph, events: &[EventId]) -> bool {
        events.iter().any(|&id| {
            let event = &graph[id];
            event.variant != 0
                || matches!(
                    event.action,
                    Action::Choose {
                        spurious: false,
                        ..
                    }
                )
                || event.reads && graph.writes_after(id).any(|write| !self.is_idle(write))
        })
    }

    /// Whether a word that `thread` watches has been written since, other than by an idle round.
    pub fn has_news(&self, graph: &Graph, memory: &Memory, thread: ThreadId) -> bool {
        let wait = self.wait(thread);
        wait.watched.iter().any(|&address| {
            let mut write = graph.last_write(memory.location_at(graph, address));
            while write.exists() && self.is_idle(write) {
                write = graph[write].coherence_previous;
            }
            write.exists() && write.index() >= wait.since
        })
    }
}
