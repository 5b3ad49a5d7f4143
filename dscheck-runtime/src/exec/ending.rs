//! Says how an execution ended once no thread can run.

use std::any::Any;

use super::step::site_of;
use super::thread::{State, Thread};
use super::{Crash, Ending, Executor, Finding, Panic, Waiter};
use crate::engine::{Action, Event, EventId, ThreadId};

/// What std's messages say when a panic only passes an earlier one on.
const PASSED_ON: [&str; 5] = [
    "Any { .. }",
    "a scoped thread panicked",
    "PoisonError",
    "poisoned",
    "RecvError",
];
const PANIC_IN_CLEANUP: &str = "panic in a destructor during cleanup";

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

    /// A thread that hangs or aborts while it unwinds has a panic behind it, which is the bug.
    fn prefer_panic(&mut self, finding: Finding) -> Finding {
        if !matches!(
            finding,
            Finding::Stuck(_)
                | Finding::Crash {
                    cause: Crash::Abort,
                    ..
                }
        ) {
            return finding;
        }
        let unwinding = self
            .panics
            .iter()
            .map(|panic| panic.thread)
            .find(|&thread| self.is_unwinding(thread));
        unwinding.map_or(finding, |thread| Finding::Panic(self.panic_chain(thread)))
    }

    fn is_unwinding(&self, thread: ThreadId) -> bool {
        // SAFETY: only std's count of panics is read while the thread's own block is in place.
        unsafe {
            self.thread_locals
                .enter(self.threads[thread.index()].thread_locals);
            let unwinding = is_panicking();
            self.thread_locals.leave();
            unwinding
        }
    }

    /// The panic that ended `thread`, after those that it came from.
    fn panic_chain(&self, thread: ThreadId) -> Vec<Panic> {
        let own: Vec<&Panic> = self
            .panics
            .iter()
            .filter(|panic| panic.thread == thread)
            .collect();
        let mut chain: Vec<Panic> = match own[..] {
            [.., first, second, abort] if abort.message == PANIC_IN_CLEANUP => {
                vec![first.clone(), second.clone()]
            }
            [.., last] => vec![last.clone()],
            [] => Vec::new(),
        };
        let passed_on = |panic: &Panic| {
            PASSED_ON.iter().any(|text| panic.message.contains(text)) || panic.location.is_none()
        };
        let last_of = |id: usize| {
            self.panics
                .iter()
                .rposition(|panic| panic.thread.index() == id)
        };
        let ended_by_panic = self
            .threads
            .iter()
            .enumerate()
            .filter(|(id, other)| other.panicked && *id != thread.index());
        let mut causes: Vec<usize> = ended_by_panic
            .filter(|(_, other)| !other.panic_handled || chain.first().is_none_or(passed_on))
            .filter_map(|(id, _)| last_of(id))
            .filter(|&index| last_of(thread.index()).is_none_or(|own| index < own))
            .collect();
        causes.sort_unstable();
        chain.splice(..0, causes.iter().map(|&index| self.panics[index].clone()));
        if chain.is_empty() {
            chain.push(Panic {
                thread,
                message: "the thread unwound".to_owned(),
                location: None,
            });
        }
        chain
    }

    pub(super) fn main_panicked(&mut self, payload: &(dyn Any + Send)) -> ! {
        let message = payload
            .downcast_ref::<&str>()
            .copied()
            .or(payload.downcast_ref::<String>().map(String::as_str));
        let own = self
            .panics
            .iter()
            .rfind(|panic| panic.thread == ThreadId::MAIN);
        // `resume_unwind` does not call the panic hook.
        if own.is_none_or(|panic| message.is_some_and(|message| message != panic.message)) {
            self.note_panic(message.unwrap_or("Box<dyn Any>").to_owned(), None);
        }
        self.fail(Finding::Panic(self.panic_chain(ThreadId::MAIN)))
    }
}

/// Not inlined, so that the thread-local is read after it has been replaced.
#[inline(never)]
fn is_panicking() -> bool {
    std::thread::panicking()
}
