//! The program's panics: which one is the bug, and which only pass it on.

use std::any::Any;

use super::finding::{Crash, Finding, Panic};
use super::threads::Threads;
use crate::engine::ThreadId;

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

/// Every panic of an execution, caught ones too.
#[derive(Default)]
pub(super) struct Panics(pub Vec<Panic>);

impl Panics {
    /// A thread that hangs or aborts while it unwinds has a panic behind it, which is the bug.
    pub fn prefer_panic(&self, threads: &Threads, finding: Finding) -> Finding {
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
            .0
            .iter()
            .map(|panic| panic.thread)
            .find(|&thread| threads.is_unwinding(thread));
        unwinding.map_or(finding, |thread| {
            Finding::Panic(self.chain(threads, thread))
        })
    }

    /// The panic that ended `thread`, after those that it came from.
    pub fn chain(&self, threads: &Threads, thread: ThreadId) -> Vec<Panic> {
        let own: Vec<&Panic> = self
            .0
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
        let last_of = |id: usize| self.0.iter().rposition(|panic| panic.thread.index() == id);
        let ended_by_panic = threads
            .iter()
            .enumerate()
            .filter(|(id, other)| other.panicked && *id != thread.index());
        let mut causes: Vec<usize> = ended_by_panic
            .filter(|(_, other)| !other.panic_handled || chain.first().is_none_or(passed_on))
            .filter_map(|(id, _)| last_of(id))
            .filter(|&index| last_of(thread.index()).is_none_or(|own| index < own))
            .collect();
        causes.sort_unstable();
        chain.splice(..0, causes.iter().map(|&index| self.0[index].clone()));
        if chain.is_empty() {
            chain.push(Panic {
                thread,
                message: "the thread unwound".to_owned(),
                location: None,
            });
        }
        chain
    }

    /// Whether main's panic with this `message` is news. `resume_unwind` does not call the hook.
    pub fn is_unrecorded(&self, message: Option<&str>) -> bool {
        let own = self.0.iter().rfind(|it| it.thread == ThreadId::MAIN);
        own.is_none_or(|panic| message.is_some_and(|message| message != panic.message))
    }
}
