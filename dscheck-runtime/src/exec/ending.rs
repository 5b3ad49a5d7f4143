//! Says how an execution ended once no thread can run.

use super::step::site_of;
use super::thread::{State, Thread};
use super::{Ending, Executor, Finding, Waiter};
use crate::engine::search::Review;
use crate::engine::{Action, Event, EventId, ThreadId};

impl Executor {
    pub(super) fn conclude(&mut self) -> Ending {
        match self.ending.take().unwrap_or_else(|| self.judge_threads()) {
            Ending::Failed(finding) => Ending::Failed(Box::new(self.prefer_panic(*finding))),
            ending => ending,
        }
    }

    fn judge_threads(&self) -> Ending {
        let (mut waiting, mut unhandled) = (false, None);
        for (index, thread) in self.threads.iter().enumerate() {
            match thread.state {
                State::Absent | State::Finished => {}
                State::Discarded => return Ending::Blocked,
                _ if self.outdated(self.waits_on(thread)) => return Ending::Blocked,
                _ => waiting = true,
            }
            if thread.panicked && !thread.panic_handled {
                unhandled = unhandled.or(Some(ThreadId(index as u32)));
            }
        }
        if waiting && self.idle_writes_let_someone_through() {
            return Ending::Blocked;
        }
        let finding = if let Some(thread) = unhandled {
            Finding::Panic(self.panic_chain(thread))
        } else if self.threads[0].state != State::Finished {
            Finding::Stuck(self.waiters())
        } else {
            let mut blocks = self.unfreed_blocks();
            if blocks.is_empty() && self.config.leaks {
                blocks = self.leaked_blocks();
            }
            if blocks.is_empty() {
                return Ending::Complete;
            }
            Finding::Leak(blocks)
        };
        Ending::Failed(Box::new(finding))
    }

    /// The events by which a thread that has not finished is waiting.
    fn waits_on<'a>(&self, thread: &'a Thread) -> &'a [EventId] {
        match thread.state {
            State::Blocked => std::slice::from_ref(&thread.last),
            State::Asleep | State::Spinning => &thread.wait.round,
            _ => &[],
        }
    }

    /// Whether a waiting thread would get its chance in the middle of another's endless rounds, as
    /// when that one lets go of a lock and takes it again.
    fn idle_writes_let_someone_through(&self) -> bool {
        let events = |thread| self.waits_on(thread).iter().map(|&id| &self.graph[id]);
        let frees = |write: &Event, read: &Event| {
            let Action::Access(op) = read.action else {
                return false;
            };
            write.location == read.location
                && write.written != read.value
                && op.admits(write.written)
        };
        self.threads
            .iter()
            .filter(|waiter| !events(waiter).any(Event::changes_memory))
            .any(|waiter| {
                let mut writes = self
                    .threads
                    .iter()
                    .flat_map(|writer| events(writer))
                    .filter(|event| event.changes_memory());
                writes.any(|write| events(waiter).any(|read| frees(write, read)))
            })
    }

    fn waiters(&self) -> Vec<Waiter> {
        let waiting = |id: &&ThreadId| {
            !matches!(
                self.threads[id.index()].state,
                State::Absent | State::Finished
            )
        };
        self.by_name
            .iter()
            .filter(waiting)
            .map(|&id| self.waiter(id))
            .collect()
    }

    fn waiter(&self, id: ThreadId) -> Waiter {
        let thread = &self.threads[id.index()];
        let events = self.waits_on(thread).to_vec();
        if matches!(thread.state, State::Asleep | State::Spinning) {
            let mut sites: Vec<_> = events
                .iter()
                .map(|&id| &self.graph[id])
                .filter(|event| event.reads)
                .map(site_of)
                .collect();
            sites.dedup();
            let call = self.awaiting_call(&events);
            if let Some(call) = call {
                sites = vec![call.site];
            }
            sites.extend(thread.wait.site.filter(|_| sites.is_empty()));
            return Waiter {
                thread: id,
                call,
                joins: None,
                events,
                sites,
            };
        }
        let joins = if let Action::Join(other) = thread.pending.action {
            Some(other)
        } else {
            None
        };
        Waiter {
            thread: id,
            call: Some(thread.pending.step),
            joins,
            events,
            sites: vec![thread.pending.step.site],
        }
    }

    /// Lets the search have its say on how an execution ended.
    #[inline]
    pub(super) fn review(&mut self, ending: Ending) -> Ending {
        let review = match &ending {
            Ending::Complete | Ending::Blocked => self.search.review(&self.graph),
            Ending::Failed(finding)
                if matches!(**finding, Finding::Stuck(_)) && self.lets_time_pass() =>
            {
                return Ending::Restart;
            }
            Ending::Failed(finding) => match (&**finding, self.more_patience()) {
                (Finding::Stuck(_), Some(fact)) => Review::Learned(vec![fact]),
                _ => self.review_race(finding),
            },
            Ending::Restart | Ending::OutOfTime => Review::Counts,
        };
        match review {
            Review::Counts => ending,
            Review::Redundant => Ending::Blocked,
            Review::Learned(facts) => {
                self.facts.extend(facts);
                Ending::Restart
            }
        }
    }
}
