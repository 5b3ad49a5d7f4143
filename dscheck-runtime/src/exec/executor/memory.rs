//! Passes the running thread's plain accesses, allocations and frees on to the parts that care.

use super::Executor;
use super::stopping::Stop;
use crate::engine::{EventId, ThreadId};
use crate::exec::facts::Feature;
use crate::exec::finding::{Finding, Plain, Touch, TouchKind};
use crate::exec::memory::{Checked, Policy, atomic_touch, unwritten};
use crate::exec::recording::Happening;
use crate::exec::step::{RawWord, Site};
use crate::platform::bytes;
use crate::platform::code::reports_accesses;
use crate::platform::slots::Slot;

/// Where the running thread of an executor has got to.
macro_rules! now {
    ($executor:expr) => {{
        let thread = &$executor.threads[$executor.threads.current];
        $crate::exec::memory::Moment {
            graph: &$executor.graph,
            events: $executor.replay.cursor,
            thread: thread.id,
            last: thread.last,
            sequence: thread.activity.sequence,
            site: thread.site,
            is_alone: $executor.threads.unjoined == 0,
        }
    }};
}
pub(super) use now;

impl Executor {
    /// Whether what the running thread does to memory now needs no check.
    #[inline(always)]
    pub(in crate::exec) fn is_checked(&self) -> bool {
        self.replay.is_checked() || self.spinning.is_in_trial()
    }

    #[inline(always)]
    pub(in crate::exec) fn on_plain(
        &mut self,
        (kind, is_volatile): (Plain, bool),
        address: usize,
        (size, type_name): (usize, &'static str),
        site: Site,
    ) {
        if kind != Plain::Shared {
            let (thread, writes) = (self.threads.running(), kind != Plain::Read);
            (self.spinning).note_access(thread, address..address + size, writes);
        }
        if !self.note_plain(kind, site) {
            self.check_plain((kind, is_volatile), address, (size, type_name));
        }
    }

    /// The running thread makes a plain access. Says whether that [has been checked](Self::is_checked).
    #[inline(always)]
    pub(in crate::exec) fn note_plain(&mut self, kind: Plain, site: Site) -> bool {
        let thread = self.threads.running();
        thread.site = Some(site);
        if matches!(kind, Plain::Write | Plain::Unique) {
            thread.activity.wrote_plain = thread.activity.sequence + 1;
        }
        self.is_checked()
    }

    #[inline(never)]
    fn check_plain(
        &mut self,
        (kind, is_volatile): (Plain, bool),
        address: usize,
        (size, type_name): (usize, &'static str),
    ) {
        let touch = now!(self).touch(TouchKind::Plain(kind), address);
        let may_race = self.may_race(&touch, is_volatile);
        let checked = self.check_stack(&touch).and_then(|()| {
            self.memory
                .check_plain(&now!(self), &touch, (size, type_name), may_race)
        });
        self.record(Happening::Memory(touch, size));
        self.or_fail(checked);
    }

    /// Whether the options let `touch` race. If they could, a report is to say so.
    #[inline(always)]
    pub(super) fn may_race(&mut self, touch: &Touch, is_volatile: bool) -> bool {
        if is_volatile && self.recording.is_some() {
            self.volatile.push(*touch);
        }
        is_volatile && self.config.allows_volatile_races
    }

    /// Whether `touch`, of the execution that was recorded, is a volatile access.
    pub fn is_volatile(&self, touch: &Touch) -> bool {
        self.volatile.iter().any(|it| it.is_at(touch))
    }

    /// Fails if `touch` is of another thread's local whose life has ended.
    #[inline(always)]
    pub(super) fn check_stack(&mut self, touch: &Touch) -> Checked {
        let owner = Slot::index_of(touch.address);
        if owner == touch.thread.index() || owner >= self.threads.count() {
            return Ok(());
        }
        let owner = ThreadId(owner as u32);
        match touch.address < self.threads[owner].top() {
            true => self.check_others_stack(owner, touch),
            false => Ok(()),
        }
    }

    fn check_others_stack(&mut self, owner: ThreadId, touch: &Touch) -> Checked {
        let is_news = !self.memory.was_shared(owner, touch.address);
        if is_news && reports_accesses() && !self.scheduler.is_planned {
            self.replay.clear();
            self.abandon(Some(Stop::RunAgain));
        }
        let ended = self.memory.end_of_local(owner, touch.address);
        if ended.is_none() && touch.address >= self.threads[owner].context.stack_pointer() {
            return Ok(());
        }
        Err(Box::new(Finding::Dangling {
            ended,
            used: *touch,
        }))
    }

    /// Checks the access that has just become the running thread's last event.
    #[inline(never)]
    pub(super) fn check_atomic(&mut self, word: RawWord) {
        let touch = atomic_touch(&self.graph, self.threads.running().last);
        let checked = self.check_stack(&touch);
        let checked = checked.and_then(|()| self.memory.check_atomic(&now!(self), word));
        self.or_fail(checked);
    }

    /// Looks at the value that the running thread's last event has just read from a word of the program's.
    #[inline(always)]
    pub(super) fn check_value(&mut self, id: EventId, word: RawWord) {
        if unwritten::is_unwritten_value(self.graph[id].value, word.width) {
            self.fail(Finding::Uninitialised {
                block: self.memory.block_at(word.address).copied(),
                used: atomic_touch(&self.graph, id),
            });
        }
        if self.memory.reuse.is_possible
            && !self.scheduler.is_planned
            && !self.facts.has(Feature::ComparesAddresses)
            && self.memory.reuse.policy.is_none()
            && self.memory.could_mistake(&self.graph, &self.graph[id])
        {
            self.learn(Feature::ComparesAddresses as u64);
        }
    }

    /// How freed addresses are to be given out again, if they are.
    #[inline(always)]
    pub(super) fn reuse_policy(&self) -> Option<Policy> {
        match self.facts.has(Feature::ReusesLowest) {
            true => Some(Policy::Lowest),
            false if self.facts.has(Feature::ReusesHighest) => Some(Policy::Highest),
            false => None,
        }
    }

    /// Whether in some execution a freed address that other threads may have known could have been reused.
    pub fn could_reuse(&self) -> bool {
        self.memory.reuse.is_possible
    }

    #[inline(always)]
    pub(in crate::exec) fn in_order(&mut self, address: usize, exclusive: bool) -> bool {
        self.is_checked() || self.memory.in_order(&now!(self), address, exclusive)
    }

    /// The address of a new block, or 0.
    #[inline]
    pub(super) fn allocate_block(&mut self, size: usize, align: usize) -> usize {
        if self.memory.reuse.policy.is_some() {
            self.refuse_trial();
        }
        let mut allocated = now!(self).touch(TouchKind::Allocate, 0);
        let is_reused = self.memory.reallocate(size, align, &mut allocated);
        if !is_reused && !self.memory.allocate(size, align, &mut allocated) {
            return 0;
        }
        let block = allocated.address..allocated.address + size;
        self.threads.running().activity.allocations += 1;
        if !is_reused {
            self.spinning.allocated(allocated.thread, block.clone());
        }
        // SAFETY: the block has just been taken from a mapped heap, where a gap follows it.
        unsafe {
            // A pointer left from an earlier execution would hide a leak.
            if self.config.leaks {
                bytes::clear(block.clone());
            }
            unwritten::fill(&block);
        }
        self.record(Happening::Memory(allocated, size));
        allocated.address
    }

    #[inline]
    pub(super) fn free_block(&mut self, address: usize) {
        let now = now!(self);
        let freed = self.memory.free(&now, address, self.replay.is_checked());
        if self.recording.is_some()
            && let Some(block) = self.memory.block_at(address)
        {
            self.record(Happening::Memory(
                now.touch(TouchKind::Free, address),
                block.size,
            ));
        }
        // A block that may come back stays a part of the program's state.
        if let Some(size) = self.or_fail(freed)
            && self.memory.reuse.policy.is_none()
        {
            self.spinning
                .freed(self.threads.current, address..address + size);
        }
    }
}
