//! Passes the running thread's plain accesses, allocations and frees on to the parts that care.

use super::Executor;
use crate::exec::finding::{Plain, TouchKind};
use crate::exec::recording::Happening;
use crate::exec::step::Site;
use crate::platform::bytes;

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
    fn is_checked(&self) -> bool {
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
        let thread = self.threads.running();
        thread.site = Some(site);
        if matches!(kind, Plain::Write | Plain::Unique) {
            thread.activity.wrote_plain = thread.activity.sequence + 1;
        }
        if !self.is_checked() {
            self.check_plain((kind, is_volatile), address, (size, type_name), site);
        }
    }

    #[inline(never)]
    fn check_plain(
        &mut self,
        (kind, is_volatile): (Plain, bool),
        address: usize,
        (size, type_name): (usize, &'static str),
        site: Site,
    ) {
        let may_race = is_volatile && self.config.allows_volatile_races;
        if is_volatile && !may_race && !self.is_volatile(site) {
            self.memory.volatile_sites.push(site);
        }
        let now = now!(self);
        let touch = now.touch(TouchKind::Plain(kind), address);
        let checked = self
            .memory
            .check_plain(&now, &touch, (size, type_name), may_race);
        self.record(Happening::Memory(touch, size));
        self.or_fail(checked);
    }

    /// Whether a volatile access has been seen on this line.
    pub fn is_volatile(&self, site: Site) -> bool {
        self.memory.volatile_sites.contains(&site)
    }

    #[inline(always)]
    pub(in crate::exec) fn in_order(&mut self, address: usize, exclusive: bool) -> bool {
        self.is_checked() || self.memory.in_order(&now!(self), address, exclusive)
    }

    /// The address of a new block, or 0.
    #[inline]
    pub(super) fn allocate_block(&mut self, size: usize, align: usize) -> usize {
        let Some(allocated) = self.memory.allocate(&now!(self), size, align) else {
            return 0;
        };
        let block = allocated.address..allocated.address + size;
        self.threads.running().activity.allocations += 1;
        if self.config.leaks {
            // A pointer left from an earlier execution would hide a leak.
            // SAFETY: the block has just been taken from the thread's mapped heap.
            unsafe { bytes::clear(block.clone()) };
        }
        self.spinning.allocated(allocated.thread, block);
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
        if let Some(size) = self.or_fail(freed) {
            self.spinning
                .freed(self.threads.current, address..address + size);
        }
    }
}
