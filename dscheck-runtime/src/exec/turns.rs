//! Which thread takes the next step.

use super::step::{Pending, site_of};
use super::thread::{State, Thread};
use super::{Ending, Executor, Finding};
use crate::engine::search::Turn;
use crate::engine::{Action, EventId, ThreadId};

impl Executor {
    #[inline(always)]
    fn turn(&self) -> Turn {
        if self.is_greedy {
            Turn::Greedy
        } else {
            self.search.turn(&self.graph)
        }
    }

    #[inline(always)]
    pub(super) fn has_turn(&mut self, pending: &Pending) -> bool {
        match self.granted.take() {
            Some((thread, forced)) if thread.0 == self.current.0 => {
                forced || self.can_take(pending)
            }
            _ => matches!(self.turn(), Turn::Greedy) && self.can_take(pending),
        }
    }

    #[inline(always)]
    fn can_take(&self, pending: &Pending) -> bool {
        match &pending.action {
            Action::Access(op) => !op.may_block() || op.admits(pending.word.read()),
            Action::Join(other) => matches!(self.threads[other.index()].state, State::Finished),
            _ => true,
        }
    }

    /// Leaves the running thread in `state` for good.
    pub(super) fn stop(&mut self, state: State) -> ! {
        self.thread().state = state;
        self.hand_over();
        unreachable!("a stopped thread is never resumed")
    }

    /// Runs the thread whose turn it is, and returns when that is this one.
    #[inline(always)]
    pub(super) fn hand_over(&mut self) {
        let next = if self.cursor < self.graph.len() {
            self.graph[EventId(self.cursor as u32)].thread
        } else {
            self.grant_turn()
        };
        let stopped = |thread: &Thread| {
            matches!(
                thread.state,
                State::Absent | State::Blocked | State::Discarded | State::Finished
            )
        };
        if self
            .threads
            .as_slice()
            .get(next.index())
            .is_none_or(|thread| stopped(thread))
        {
            self.miss_thread(next);
        }
        self.switch_to(next);
    }

    #[inline(never)]
    fn grant_turn(&mut self) -> ThreadId {
        if self.graph.open_block().is_some() {
            return self.keep_turn();
        }
        let turn = self.turn();
        let next = match turn {
            Turn::Thread(thread) => Some(thread),
            Turn::Greedy => (0..self.threads.len() as u32)
                .map(ThreadId)
                .find(|&thread| self.can_run(thread)),
            Turn::Ask => {
                let mut runnable = std::mem::take(&mut self.runnable);
                runnable.clear();
                // By name, since ids depend on which executions this process has run.
                runnable.extend(self.by_name.iter().filter(|&&thread| self.can_run(thread)));
                let picked =
                    (!runnable.is_empty()).then(|| self.search.pick_thread(&self.graph, &runnable));
                self.runnable = runnable;
                picked.map(|thread| thread.unwrap_or_else(|| self.end(Ending::Blocked)))
            }
        };
        let forced = next.is_none() || matches!(turn, Turn::Thread(_));
        let next = next
            .or_else(|| self.last_resort())
            .unwrap_or_else(|| self.go_home());
        self.granted = Some((next, forced));
        next
    }

    #[inline(always)]
    pub(super) fn can_run(&self, id: ThreadId) -> bool {
        let thread = &self.threads.as_slice()[id.index()];
        match thread.state {
            State::New => true,
            State::Active => self.can_take(&thread.pending),
            State::Postponed | State::Asleep => self.has_news(&thread.wait),
            _ => false,
        }
    }

    /// A thread whose wait is not in the graph yet. It goes there when nothing else can run, since
    /// an older write or another order of claims might have let it through.
    fn last_resort(&mut self) -> Option<ThreadId> {
        if let Some(index) = self
            .threads
            .iter()
            .position(|thread| thread.state == State::Postponed)
        {
            self.threads[index].wait.last_resort = true;
            return Some(ThreadId(index as u32));
        }
        let blocks = |thread: &Thread| {
            thread.state == State::Active && matches!(thread.pending.action, Action::Access(_))
        };
        self.threads
            .iter()
            .position(|thread| blocks(thread))
            .map(|index| ThreadId(index as u32))
    }

    /// The next step is that of a `thread` which cannot take one.
    #[cold]
    fn miss_thread(&mut self, thread: ThreadId) -> ! {
        let expected = self.graph.events().get(self.cursor).map(site_of);
        self.fail(Finding::Diverged {
            thread,
            expected,
            found: None,
        })
    }
}
