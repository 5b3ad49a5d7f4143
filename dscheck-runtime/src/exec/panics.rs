//! The program's panics: which one is the bug, and which only pass it on.

use std::any::Any;

use super::{Crash, Executor, Finding, Happening, Panic};
use crate::engine::ThreadId;
use crate::report::Location;

/// What std's messages say when a panic only passes an earlier one on.
const PASSED_ON: [&str; 5] = [
    "Any { .. }",
    "a scoped thread panicked",
    "PoisonError",
    "poisoned",
    "RecvError",
];
const PANIC_IN_CLEANUP: &str = "panic in a destructor during cleanup";

/// The text of a panic, if that is what it carries.
pub fn panic_message(payload: &(dyn Any + Send)) -> Option<&str> {
    let literal = payload.downcast_ref::<&str>().copied();
    literal.or(payload.downcast_ref::<String>().map(String::as_str))
}

impl Executor {
    pub(super) fn note_panic(&mut self, message: String, location: Option<Location>) {
        self.record(Happening::Panic(self.panics.len()));
        self.panics.push(Panic {
            thread: self.current,
            message,
            location,
        });
    }

    /// A thread that hangs or aborts while it unwinds has a panic behind it, which is the bug.
    pub(super) fn prefer_panic(&mut self, finding: Finding) -> Finding {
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
    pub(super) fn panic_chain(&self, thread: ThreadId) -> Vec<Panic> {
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
        let message = panic_message(payload);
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
