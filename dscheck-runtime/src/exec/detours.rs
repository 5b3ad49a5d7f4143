//! Leaves out executions in which a slow path does no more than its fast path would have.
//!
//! A lock often tries one compare-exchange, and on failure takes a *detour*: it reads the word some
//! more and tries again. If the detour ends in that very exchange, having touched nothing else, then
//! the execution in which the first try read the same store is the same from there on, and orders no
//! more. That one is searched too, so this one is redundant.

use super::running::{active, enter};
use super::thread::{Activity, State};
use super::{Executor, Feature, Plain};
use crate::engine::{Action, Event, EventId, Op};

/// A detour that has touched nothing else so far.
#[derive(Clone, Copy)]
pub struct Detour {
    failed: EventId,
    /// What the thread had done at its start, and to its own frames since.
    start: Activity,
    /// The frames below this address are gone when it ends.
    stack: usize,
}

/// The running thread's compare-exchange has just failed, and it would otherwise have gone on at
/// [`end_detour`]. Does nothing if not active.
#[inline(never)]
pub fn begin_detour() {
    if active() {
        let here = 0u8;
        let stack = std::hint::black_box(&raw const here) as usize;
        enter(|executor| {
            let thread = executor.thread();
            let (failed, start) = (thread.last, thread.activity);
            thread.detour = failed.exists().then_some(Detour {
                failed,
                start,
                stack,
            });
        });
    }
}

/// The slow path after a failed compare-exchange ends here.
pub fn end_detour() {
    if active() && enter(Executor::detour_was_needless) {
        redundant();
    }
}

/// Another execution does all that this one could do from here on. Returns if the search might not
/// come to that one, as a sample might not.
pub fn redundant() {
    enter(|executor| {
        // As a fact it goes into replay tokens, which thus mean the same under any options.
        if executor.has(Feature::Redundancy) {
            executor.stop(State::Discarded);
        } else if executor.config.searches_all {
            executor.learn(Feature::Redundancy as u64);
        }
    });
}

impl Executor {
    /// Notes a plain access that is made during a detour.
    #[cold]
    pub(super) fn touch_in_detour(&mut self, kind: Plain, address: usize, size: usize) {
        let thread = &mut self.threads[self.current.index()];
        let Some(detour) = &mut thread.detour else {
            return;
        };
        let failed = &self.graph[detour.failed];
        let holds_word = failed.reads
            && (address..address + size).contains(&self.graph[failed.location].word.address);
        if (thread.slot.stack().start..detour.stack).contains(&address) {
            let writes = matches!(kind, Plain::Write | Plain::Unique);
            detour.start.changes = detour.start.changes.wrapping_add(writes.into());
        } else if kind != Plain::Shared || !holds_word {
            thread.detour = None;
        }
    }

    fn detour_was_needless(&mut self) -> bool {
        let thread = self.thread();
        let Some(Detour { failed, start, .. }) = thread.detour.take() else {
            return false;
        };
        let (now, last) = (thread.activity, thread.last);
        let unseen = |it: Activity| (it.effects, it.changes, it.allocations, it.frees);
        if unseen(now) != unseen(start) || now.sequence <= start.sequence {
            return false;
        }
        let (failed, last) = (&self.graph[failed], &self.graph[last]);
        let before = std::iter::successors(Some(last), |it| Some(&self.graph[it.previous])).skip(1);
        let mut between = before.take((now.sequence - start.sequence - 1) as usize);
        is_retry(failed, last)
            && between.all(|it| it.reads && !it.writes && it.location == failed.location)
    }
}

/// Whether `last` did what `failed` tried to.
fn is_retry(failed: &Event, last: &Event) -> bool {
    let attempt = |event: &Event| match event.action {
        Action::Access(Op::CompareExchange {
            expected,
            new,
            success,
            ..
        }) => Some((event.location, expected, new, success)),
        _ => None,
    };
    !failed.writes && last.writes && attempt(failed).is_some() && attempt(failed) == attempt(last)
}
