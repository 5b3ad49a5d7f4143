//! The locals on each thread's stack that other threads may reach, as the compiler reports them.

use std::ops::Range;

use super::shadow::Kind;
use super::{Checked, Memory, Moment};
use crate::engine::ThreadId;
use crate::exec::finding::{Touch, TouchKind};

/// The latest local at some addresses.
struct Local {
    bytes: Range<usize>,
    /// The [sequence number](Touch::sequence) of the end of its life.
    ended: Option<u32>,
}

/// One thread's locals.
pub(super) struct Stack {
    /// They do not overlap, and the highest comes first.
    locals: Vec<Local>,
    /// No other thread has used an address below this one, in any execution.
    shared_from: usize,
}

impl Stack {
    pub fn new() -> Stack {
        Stack {
            locals: Vec::new(),
            shared_from: usize::MAX,
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.locals.clear();
    }

    /// What its thread did after its event `sequence` has been taken back, and left these as they are.
    #[inline(always)]
    pub fn forget_after(&mut self, sequence: u32) {
        for local in &mut self.locals {
            local.ended = local.ended.map(|ended| ended.min(sequence + 1));
        }
    }

    fn overlapping(&self, bytes: &Range<usize>) -> Range<usize> {
        let first = self
            .locals
            .partition_point(|it| it.bytes.start >= bytes.end);
        let lower = self.locals[first..].iter();
        first..first + lower.take_while(|it| it.bytes.end > bytes.start).count()
    }

    fn put(&mut self, bytes: Range<usize>, ended: Option<u32>) {
        let (replaced, local) = (self.overlapping(&bytes), Local { bytes, ended });
        match &mut self.locals[replaced.clone()] {
            [old] => *old = local,
            _ => drop(self.locals.splice(replaced, [local])),
        }
    }
}

impl Memory {
    /// Whether only `owner` has ever used the addresses of its stack that are below `end`.
    #[inline(always)]
    pub fn is_private(&self, owner: ThreadId, end: usize) -> bool {
        end <= self.stacks.as_slice()[owner.index()].shared_from
    }

    /// Notes that another thread uses `address` in `owner`'s stack. False if that is news.
    pub fn was_shared(&mut self, owner: ThreadId, address: usize) -> bool {
        let shared_from = &mut self.stacks[owner.index()].shared_from;
        let was_shared = *shared_from <= address;
        // Its neighbours are likely to follow.
        *shared_from = (*shared_from).min(address & !0xff);
        was_shared
    }

    pub fn begin_local(&mut self, owner: ThreadId, bytes: Range<usize>) {
        self.stacks[owner.index()].put(bytes, None);
    }

    /// The end of a local's life counts as a free. Races are not looked for if it `is_checked`.
    pub fn end_local(
        &mut self,
        now: &Moment,
        end: &Touch,
        size: usize,
        is_checked: bool,
    ) -> Checked {
        let bytes = end.address..end.address + size;
        self.stacks[end.thread.index()].put(bytes, Some(end.sequence));
        match is_checked || now.is_alone {
            true => Ok(()),
            false => self.check_shadow(now, Kind::Free, end, size, ""),
        }
    }

    /// The end of the life of the latest local at `address` in `owner`'s stack, if it has come.
    pub fn end_of_local(&self, owner: ThreadId, address: usize) -> Option<Touch> {
        let stack = &self.stacks[owner.index()];
        let local = stack.locals[stack.overlapping(&(address..address + 1))].first()?;
        Some(Touch {
            thread: owner,
            sequence: local.ended?,
            kind: TouchKind::Free,
            address: local.bytes.start,
            site: None,
        })
    }
}
