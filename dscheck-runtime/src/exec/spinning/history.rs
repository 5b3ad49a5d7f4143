//! The earlier states of one thread that its present one may be compared with.

use std::ops::Range;

use super::accesses::Accesses;
use super::snapshot::{Snapshot, Stack};
use crate::engine::{Event, LocationId};
use crate::exec::threads::{Activity, Thread};

/// When there are this many snapshots, the older half goes. A longer cycle is then not recognised.
const MOST_SNAPSHOTS: usize = 4096;

/// A state that the thread could be in, had it read a store sooner.
pub struct Alternative {
    pub stack: Stack,
    /// See [`Repetition::since`](crate::engine::Repetition::since).
    pub since: u32,
    /// From the thread's last write or fence to the event that this would have had instead.
    pub quiet: Range<u32>,
    /// Those that it has made in its trials.
    pub accesses: Accesses,
    pub steps_left: u32,
    /// How often it may be given the next answer, if it keeps asking for it.
    pub answers: u32,
    /// What it did when it last ran, if it got as far as a step.
    pub outcome: Option<Outcome>,
}

/// What a thread does from one step to the next.
#[derive(Clone, Copy, PartialEq)]
pub struct Outcome {
    /// The next step's digest.
    pub digest: u32,
    /// The hash of what it writes outside its stack.
    pub written: u64,
    /// See [`Activity`].
    pub effect: u32,
    pub readings: u32,
}

#[derive(Default)]
pub struct History {
    /// Oldest first.
    pub snapshots: Vec<Snapshot>,
    pub alternatives: Vec<Alternative>,
    pub accesses: Accesses,
    /// The first state of a stretch of rounds with no step.
    pub without_step: Option<Snapshot>,
    /// The events before this one need no snapshots, since the graph has the thread go on past them.
    pub first_tracked: u32,
    /// Whether what it writes elsewhere is being added up, and the sum.
    pub is_watched: bool,
    pub written: u64,
    /// `written` when it took each lock that it holds.
    pub held: Vec<(LocationId, u64)>,
    /// Its last event that let go of a lock under which it may have written something.
    pub published: u32,
    /// Its stack when it was last suspended. Other threads may write there too.
    suspended: Stack,
    spare: Vec<Stack>,
}

impl History {
    /// Forgets the last execution.
    #[inline]
    pub fn reset(&mut self, first_tracked: u32) {
        (self.first_tracked, self.published) = (first_tracked, 0);
        self.accesses.clear();
        if !self.is_empty() {
            self.retain(|_| false);
            self.drop_alternatives();
            self.without_step = None;
        }
        self.stop_watching();
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.snapshots.is_empty() && self.alternatives.is_empty() && self.without_step.is_none()
    }

    #[inline(always)]
    fn stop_watching(&mut self) {
        self.is_watched = false;
        self.held.clear();
    }

    /// A buffer for a stack.
    #[inline]
    pub fn new_stack(&mut self) -> Stack {
        self.spare.pop().unwrap_or_default()
    }

    #[inline]
    pub fn snapshot(&mut self, thread: &Thread, digest: u32) -> Snapshot {
        let mut stack = self.new_stack();
        stack.copy(thread);
        Snapshot {
            digest,
            activity: thread.activity,
            stack,
            written: self.is_watched.then_some(self.written),
            is_kept: false,
            is_checkpoint: false,
        }
    }

    /// Keeps the state of `thread`, which is about to have `event`.
    #[inline]
    pub fn add(&mut self, thread: &Thread, event: &Event) {
        let mut snapshot = self.snapshot(thread, event.digest);
        snapshot.is_kept = event.repetition.undoes_stores;
        if event.repetition.is_bounded {
            // Brent's way to find a cycle of any length with two states.
            let last = self
                .snapshots
                .iter()
                .rfind(|it| it.digest == event.digest && it.is_checkpoint);
            let start = event.repetition.since;
            snapshot.is_checkpoint = last
                .is_none_or(|it| event.sequence - start >= 2 * it.sequence().saturating_sub(start));
            self.retain(|it| {
                it.digest != event.digest || it.is_checkpoint && !snapshot.is_checkpoint
            });
        }
        if self.snapshots.len() == MOST_SNAPSHOTS {
            let middle = self.snapshots[MOST_SNAPSHOTS / 2].sequence();
            self.retain(|it| it.sequence() >= middle);
        }
        self.snapshots.push(snapshot);
    }

    #[inline]
    pub fn retain(&mut self, keeps: impl Fn(&Snapshot) -> bool) {
        let dropped = self.snapshots.extract_if(.., |it| !keeps(it));
        self.spare.extend(dropped.map(|it| it.stack));
    }

    /// The thread's events after the one with this sequence number have been taken back.
    #[inline]
    pub fn forget_after(&mut self, sequence: u32) {
        while matches!(self.snapshots.as_slice(), [.., last] if last.sequence() > sequence) {
            self.spare.extend(self.snapshots.pop().map(|it| it.stack));
        }
        self.published = self.published.min(sequence);
        self.accesses.forget_after(sequence);
        self.drop_alternatives();
    }

    pub fn retain_alternatives(&mut self, mut keeps: impl FnMut(&mut Alternative) -> bool) {
        let dropped = self.alternatives.extract_if(.., |it| !keeps(it));
        self.spare.extend(dropped.map(|it| it.stack));
    }

    #[inline]
    fn drop_alternatives(&mut self) {
        if !self.alternatives.is_empty() {
            self.retain_alternatives(|_| false);
        }
    }

    /// Drops the snapshots from before something that others could see. Gives whether anything is left.
    #[inline(always)]
    pub fn prune(&mut self, activity: &Activity) -> bool {
        if matches!(self.snapshots.as_slice(), [first, ..] if first.sequence() < activity.visible) {
            self.retain(|it| {
                it.sequence()
                    >= if it.is_kept {
                        activity.effect
                    } else {
                        activity.visible
                    }
            });
        }
        if self.is_empty() {
            self.stop_watching();
            return false;
        }
        true
    }

    /// See [`Repetition::since`](crate::engine::Repetition::since).
    #[inline(always)]
    pub fn since(&self, activity: &Activity) -> u32 {
        let mut since = activity.visible;
        if let [first, ..] = self.snapshots.as_slice() {
            since = since.min(first.activity.visible);
        }
        if let [first, ..] = self.alternatives.as_slice() {
            since = since.min(first.since);
        }
        since
    }

    /// Something other than `thread` is about to run or write.
    #[inline]
    pub fn suspend(&mut self, thread: &Thread) {
        self.suspended.copy(thread);
    }

    /// What others have written to `thread`'s stack meanwhile is written to its earlier states too.
    #[inline]
    pub fn resume(&mut self, thread: &Thread) {
        if self.suspended.is_identical(thread) {
            return;
        }
        let mut now = self.new_stack();
        now.copy(thread);
        let before = std::mem::take(&mut self.suspended);
        for (depth, byte) in before.differences(&now) {
            self.patch(depth, &[byte]);
        }
        self.suspended = before;
        self.spare.push(now);
    }

    /// Sets the bytes from this distance from the stack's end on, in all its earlier states.
    pub fn patch(&mut self, depth: usize, bytes: &[u8]) {
        let snapshots = self.snapshots.iter_mut().chain(&mut self.without_step);
        let alternatives = self.alternatives.iter_mut().map(|it| &mut it.stack);
        for stack in snapshots.map(|it| &mut it.stack).chain(alternatives) {
            stack.patch(depth, bytes);
        }
    }
}
