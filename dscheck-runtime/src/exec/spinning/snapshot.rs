//! A thread's state at one of its steps.

use crate::exec::threads::{Activity, Thread};
use crate::platform::bytes;
use crate::platform::context::Context;
use crate::platform::liveness::Liveness;

/// A copy of a suspended thread's registers and stack.
#[derive(Default)]
pub struct Stack {
    pub context: Option<Context>,
    bytes: Vec<u8>,
}

impl Stack {
    /// Becomes a copy of `thread`'s stack from `start` on.
    #[inline]
    pub fn copy_from(&mut self, thread: &Thread, start: usize) {
        self.context = Some(thread.context);
        self.bytes.resize(thread.top() - start, 0);
        // SAFETY: the thread has used its stack down to there.
        unsafe { bytes::read(start, &mut self.bytes) };
    }

    /// Becomes a copy of all that `thread` is using of its stack.
    #[inline]
    pub fn copy(&mut self, thread: &Thread) {
        self.copy_from(thread, thread.context.stack_pointer());
    }

    pub fn set_to(&mut self, other: &Stack) {
        self.context = other.context;
        self.bytes.clone_from(&other.bytes);
    }

    /// Makes it `thread`'s stack again.
    pub fn restore(&self, thread: &mut Thread) {
        thread.context = self.context.expect("a stack has been copied");
        // SAFETY: the thread is suspended, and these bytes were a whole state of its own.
        unsafe { bytes::write(thread.top() - self.bytes.len(), &self.bytes) };
    }

    /// Whether the bytes from `start` to `end` of the stack that ends at `top` are as in the copy.
    #[inline(always)]
    fn has(&self, start: usize, end: usize, top: usize) -> bool {
        let (copy, first) = (self.bytes.as_slice(), top - self.bytes.len());
        // SAFETY: the range is within the stack, since it is within the copy.
        unsafe { bytes::are_equal(start, &copy[start - first..end - first]) }
    }

    /// Whether no byte differs from `thread`'s stack, which is as deep.
    #[inline]
    pub fn is_identical(&self, thread: &Thread) -> bool {
        self.has(thread.top() - self.bytes.len(), thread.top(), thread.top())
    }

    /// Whether `thread` could not tell its stack from this one. A range in which it can is left in
    /// `differing`, and is tried first next time.
    #[inline]
    pub fn is_equivalent(
        &self,
        thread: &Thread,
        liveness: &mut Liveness,
        differing: &mut Option<(usize, usize)>,
    ) -> bool {
        let top = thread.top();
        if top - self.bytes.len() != thread.context.stack_pointer()
            || matches!(*differing, Some((start, end)) if !self.has(start, end, top))
        {
            return false;
        }
        // SAFETY: the thread is suspended.
        unsafe {
            liveness.all_live(
                thread.context,
                top,
                #[inline(always)]
                |start, end| {
                    self.has(start, end, top) || {
                        *differing = Some((start, end));
                        false
                    }
                },
            )
        }
    }

    /// Sets the bytes from this distance from the stack's end on, if the copy goes that deep.
    #[inline]
    pub fn patch(&mut self, depth: usize, bytes: &[u8]) {
        if let Some(offset) = self.bytes.len().checked_sub(depth) {
            self.bytes[offset..][..bytes.len()].copy_from_slice(bytes);
        }
    }

    /// The bytes in which `newer`, which is as deep, differs, each with its distance from the end.
    pub fn differences<'a>(&'a self, newer: &'a Stack) -> impl Iterator<Item = (usize, u8)> + 'a {
        const PIECE: usize = 64;
        let pieces = self.bytes.rchunks(PIECE).zip(newer.bytes.rchunks(PIECE));
        let changed = pieces.enumerate().filter(|(_, (old, new))| old != new);
        changed.flat_map(|(piece, (old, new))| {
            let pairs = old
                .iter()
                .rev()
                .zip(new.iter().rev())
                .zip(piece * PIECE + 1..);
            pairs.filter_map(|((old, &new), depth)| (*old != new).then_some((depth, new)))
        })
    }
}

/// A thread as it was just before one of its events.
pub struct Snapshot {
    /// The event's [digest](crate::engine::Request::digest).
    pub digest: u32,
    pub activity: Activity,
    pub stack: Stack,
    /// The hash of what it had written elsewhere, if that was being watched.
    pub written: Option<u64>,
    /// It outlasts the thread's stores.
    pub is_kept: bool,
    /// It outlasts the next round of a loop that is past the bound.
    pub is_checkpoint: bool,
}

impl Snapshot {
    /// The sequence number of its event.
    #[inline(always)]
    pub fn sequence(&self) -> u32 {
        self.activity.sequence + 1
    }
}
