//! Says how an execution ended, once it has been abandoned.

use std::ops::Range;

use super::Executor;
use super::stopping::Stop;
use crate::engine::search::Review;
use crate::engine::{Action, Event, EventId, Mark, ThreadId};
use crate::exec::facts::{salt, site_key};
use crate::exec::finding::{Crash, Ending, Finding, Touch, Waiter};
use crate::exec::interrupts::Cause;
use crate::exec::recording::{Entry, Happening};
use crate::exec::step::{Site, site_of};
use crate::exec::threads::{State, Thread};
use crate::platform::resource::WAITS_IN_SYSTEM;

impl Executor {
    #[inline(always)]
    pub(super) fn conclude(&mut self) -> Stop {
        let stop = match (self.interrupts.take_cause(), self.stop.take()) {
            (Some((cause, frames)), _) => self.interrupted(cause, frames),
            (None, Some(stop)) => stop,
            (None, None) => Stop::Ended(self.judge_threads()),
        };
        match stop {
            Stop::Ended(Ending::Failed(finding)) => {
                self.interrupts.arm();
                let finding = self.panics.prefer_panic(&self.threads, *finding);
                Stop::Ended(Ending::Failed(Box::new(finding)))
            }
            stop => stop,
        }
    }

    #[cold]
    fn interrupted(&mut self, cause: Cause, frames: Vec<usize>) -> Stop {
        self.interrupts.arm();
        let running = &self.threads[self.threads.current];
        let (thread, site) = (running.id, running.site);
        let crash = |cause| Finding::Crash {
            thread,
            site,
            cause,
        };
        let finding = match cause {
            Cause::Deadline => None,
            // The execution in which the alternative really runs will show it.
            _ if self.spinning.is_in_trial() => {
                self.spinning.stop_trials();
                return Stop::RunAgain;
            }
            Cause::Sleep if self.threads.live.len() > 1 => Some(Finding::Untraced {
                message: WAITS_IN_SYSTEM.to_owned(),
                site,
            }),
            Cause::Silence | Cause::Sleep => Some(Finding::Silent { thread, site }),
            Cause::Fault { address, .. } if running.slot.guard().contains(&address) => {
                Some(crash(Crash::StackOverflow))
            }
            Cause::Fault { name, address } => Some(crash(Crash::Fault {
                signal: name,
                address,
            })),
        };
        if let Some(entries) = &mut self.recording {
            entries.push(Entry {
                thread,
                what: Happening::End,
                frames,
            });
        }
        Stop::Ended(finding.map_or(Ending::OutOfTime, |it| Ending::Failed(Box::new(it))))
    }

    fn judge_threads(&mut self) -> Ending {
        let ending = match self.threads.live.is_empty() || self.is_settled() {
            true => self
                .find_fault()
                .map_or(Ending::Complete, |it| Ending::Failed(Box::new(it))),
            false => Ending::Blocked,
        };
        for &id in &self.threads.live {
            // Later rounds of its stores might have changed what the others did.
            if self.threads[id].state == State::Asleep && self.spinning.wait(id).is_visible {
                self.spinning.note_cut(self.threads[id].pending.step.site);
            }
        }
        ending
    }

    /// Whether the threads that have not finished would stay as they are for ever.
    fn is_settled(&self) -> bool {
        let live = || self.threads.live.iter().map(|&id| &self.threads[id]);
        let events = |thread: &Thread| {
            let events = self.waits_on(&self.threads[thread.id]);
            events.iter().map(|&id| &self.graph[id])
        };
        let could_go_on = |thread: &Thread| {
            thread.state == State::Discarded
                || self
                    .spinning
                    .is_outdated(&self.graph, self.waits_on(thread))
        };
        // A thread may get its chance in the middle of another's rounds, as when that one lets go of a
        // lock and takes it again. Two that only pass a lock between them change nothing for each other.
        let lets_through = |write: &Event, read: &Event| {
            matches!(read.action, Action::Access(op) if op.admits(write.written))
                && write.changes_memory()
                && write.location == read.location
                && write.written != read.value
        };
        let is_let_through = |waiter: &Thread| {
            let others = live().filter(|other| other.id != waiter.id);
            let only_locks = !self.spinning.wait(waiter.id).is_visible
                && events(waiter).any(Event::changes_memory);
            let mut writers =
                others.filter(|it| !only_locks || self.spinning.wait(it.id).is_visible);
            writers.any(|it| {
                events(it).any(|write| events(waiter).any(|read| lets_through(write, read)))
            })
        };
        !live().any(could_go_on) && !live().any(is_let_through)
    }

    fn find_fault(&mut self) -> Option<Finding> {
        let is_unhandled = |thread: &&Thread| thread.panicked && !thread.panic_handled;
        if let Some(thread) = self.threads.iter().find(is_unhandled) {
            return Some(Finding::Panic(self.panics.chain(&self.threads, thread.id)));
        }
        if !matches!(self.threads[ThreadId::MAIN].state, State::Finished) {
            let waiters = self
                .threads
                .live
                .iter()
                .map(|&id| self.waiter(&self.threads[id]));
            return Some(Finding::Stuck(waiters.collect()));
        }
        let mut blocks = self.memory.unfreed_blocks();
        if blocks.is_empty() && self.config.leaks {
            // What has never been written holds no pointer into a heap.
            let statics = self.process.image.written_statics().to_vec();
            blocks = self.memory.leaked_blocks(|| self.roots(statics));
        }
        (!blocks.is_empty()).then_some(Finding::Leak(blocks))
    }

    /// Statics, thread-locals, and the stacks of detached threads that are still waiting.
    fn roots(&self, statics: Vec<Range<usize>>) -> Vec<Range<usize>> {
        let mut roots = statics;
        for thread in self.threads.iter().filter(|it| it.state != State::Absent) {
            roots.push(self.threads.thread_locals_of(thread));
            if thread.state != State::Finished {
                roots.push(thread.context.stack_pointer()..thread.top());
            }
        }
        roots
    }

    /// The events by which a thread that has not finished is waiting.
    fn waits_on<'a>(&'a self, thread: &'a Thread) -> &'a [EventId] {
        match thread.state {
            State::Blocked => std::slice::from_ref(&thread.last),
            State::Asleep | State::Spinning => &self.spinning.wait(thread.id).round,
            _ => &[],
        }
    }

    fn waiter(&self, thread: &Thread) -> Waiter {
        let (events, pending) = (self.waits_on(thread).to_vec(), &thread.pending);
        let mut waiter = Waiter {
            thread: thread.id,
            call: Some(pending.step),
            joins: None,
            sites: vec![pending.step.site],
            events,
        };
        let awaits = !waiter.events.is_empty() && pending.step.label.verb == "await_until";
        if matches!(thread.state, State::Asleep | State::Spinning) && !awaits {
            let reads = waiter.events.iter().map(|&id| &self.graph[id]);
            waiter.sites = reads.filter(|event| event.reads).map(site_of).collect();
            waiter.sites.dedup();
            let in_loop = thread.loop_site.or(thread.site);
            waiter
                .sites
                .extend(in_loop.filter(|_| waiter.sites.is_empty()));
            waiter.call = None;
        } else if let Action::Join(other) = pending.action {
            waiter.joins = Some(other);
        }
        waiter
    }

    /// Lets the search have its say on how an execution ended.
    #[inline]
    pub(super) fn review(&mut self, ending: Ending) -> Ending {
        let review = match &ending {
            Ending::Complete | Ending::Blocked => self.scheduler.search.review(&self.graph),
            Ending::Failed(finding) => self.review_race(finding),
            Ending::Restart | Ending::OutOfTime => Review::Counts,
        };
        match review {
            Review::Counts => ending,
            Review::Redundant => Ending::Blocked,
            Review::Learned(facts) => {
                self.facts.0.extend(facts);
                Ending::Restart
            }
        }
    }

    /// Two atomic blocks cannot race: they have to take turns.
    fn review_race(&self, finding: &Finding) -> Review {
        let Finding::Race { earlier, later } = finding else {
            return Review::Counts;
        };
        let (Some(one), Some(other)) = (self.block_around(earlier), self.block_around(later))
        else {
            return Review::Counts;
        };
        let mut keys = [one, other]
            .map(|site| site_key(site, salt::SHARES_PLAIN_DATA))
            .to_vec();
        keys.retain(|&key| !self.facts.knows(key));
        if keys.is_empty() {
            Review::Counts
        } else {
            Review::Learned(keys)
        }
    }

    fn block_around(&self, touch: &Touch) -> Option<Site> {
        let is_earlier_edge = |event: &&Event| {
            event.thread == touch.thread
                && event.sequence < touch.sequence
                && matches!(
                    event.action,
                    Action::Mark(Mark::BlockStart | Mark::BlockEnd)
                )
        };
        let edge = self.graph.events().iter().rfind(is_earlier_edge)?;
        (edge.action == Action::Mark(Mark::BlockStart)).then(|| site_of(edge))
    }
}
