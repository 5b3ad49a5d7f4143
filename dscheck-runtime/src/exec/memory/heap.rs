//! The program's allocations and frees. Both count as writes.

use super::Block;
use super::shadow::Kind;
use crate::exec::{Crash, Executor, Finding, Happening, Touch, TouchKind};
use crate::platform::slots::Slot;
use crate::report::{Place, Region};

impl Executor {
    /// A use of `address` by the running thread, between two of its events.
    #[inline(always)]
    pub(super) fn touch(&mut self, kind: TouchKind, address: usize) -> Touch {
        let (id, thread) = (self.current, self.thread());
        Touch {
            thread: id,
            sequence: thread.activity.sequence + 1,
            kind,
            address,
            site: thread.site,
        }
    }

    /// Notes a use for the report, if there is to be one.
    #[inline(always)]
    pub(super) fn record_memory(&mut self, kind: TouchKind, address: usize, size: usize) {
        if self.recording.is_some() {
            let touch = self.touch(kind, address);
            self.record(Happening::Memory(touch, size));
        }
    }

    /// The address of a new block, or 0.
    #[inline]
    pub(in crate::exec) fn allocate_block(&mut self, size: usize, align: usize) -> usize {
        let mut allocated = self.touch(TouchKind::Allocate, 0);
        let thread = self.thread();
        if !thread.arena.allocate(size, align, &mut allocated) {
            return 0;
        }
        thread.activity.allocations += 1;
        if self.config.leaks {
            // A pointer left from an earlier execution would hide a leak.
            // SAFETY: the block has just been taken from the thread's mapped heap.
            unsafe { (allocated.address as *mut u8).write_bytes(0, size) };
        }
        self.record_memory(TouchKind::Allocate, allocated.address, size);
        allocated.address
    }

    /// The block that `address` is in or just past, with its owner's and its own index.
    #[inline(always)]
    pub(super) fn find_block(&self, address: usize) -> Option<(usize, usize, &Block)> {
        let owner = Slot::index_of(address);
        let threads = self.threads.as_slice();
        if owner >= threads.len() || !threads[owner].arena.holds(address) {
            return None;
        }
        let arena = &threads[owner].arena;
        let index = arena.index_of(address);
        Some((owner, index, &arena.blocks()[index]))
    }

    /// The last execution's block that `address` is in or just past.
    pub fn block_at(&self, address: usize) -> Option<&Block> {
        self.find_block(address).map(|(.., block)| block)
    }

    /// What `address` was in the last execution. For the heap, the owner is the allocating thread.
    pub fn place_of(&self, address: usize) -> Place {
        let slot = Slot::index_of(address);
        let (region, owner, start) = if let Some((owner, _, block)) = self.find_block(address) {
            (Region::Heap, owner, block.start())
        } else if self
            .threads
            .get(slot)
            .is_some_and(|thread| thread.slot.stack().contains(&address))
        {
            (Region::Stack, slot, address)
        } else if self.threads.get(slot).is_some_and(|thread| {
            self.thread_locals
                .of(thread.thread_locals)
                .contains(&address)
        }) {
            (Region::ThreadLocal, slot, address)
        } else if self
            .image
            .statics()
            .iter()
            .any(|range| range.contains(&address))
        {
            (Region::Static, 0, address)
        } else {
            (Region::Unknown, 0, address)
        };
        Place {
            address: address as u64,
            region,
            owner,
            offset: address.saturating_sub(start) as u64,
        }
    }

    /// Memory from before the execution is left alone: the next execution will want it too.
    #[inline]
    pub(in crate::exec) fn free_block(&mut self, address: usize) {
        let freed = self.touch(TouchKind::Free, address);
        let Some((owner, index, block)) = self.find_block(address) else {
            if Slot::index_of(address) < self.threads.len() {
                self.crash(Crash::InvalidFree(address));
            }
            return;
        };
        let (size, start) = (block.size, block.start());
        if block.freed.is_some() {
            let block = *block;
            self.record_memory(TouchKind::Free, address, size);
            self.fail(Finding::DoubleFree {
                block,
                again: freed,
            });
        }
        if start != address {
            self.crash(Crash::InvalidFree(address));
        }
        self.record_memory(TouchKind::Free, address, size);
        if self.unjoined != 0 && self.checks_frees && !self.trail.covers(self.cursor) {
            self.check_free(&freed, size);
        }
        self.threads.as_mut_slice()[owner]
            .arena
            .block_mut(index)
            .freed = Some(freed);
        self.thread().activity.frees += 1;
        for thread in &mut self.threads {
            if thread.checked_block.start == address {
                thread.checked_block = 0..0;
            }
        }
    }

    #[inline(never)]
    fn check_free(&mut self, freed: &Touch, size: usize) {
        self.check_block(freed);
        self.check_shadow(Kind::Free, freed, size, "");
    }

    #[inline(always)]
    pub(super) fn is_in_checked_block(&self, address: usize) -> bool {
        let checked = &self.this_thread().checked_block;
        checked.start <= address && address < checked.end
    }

    /// Fails if `touch` is of a freed block, or is not ordered after the block's allocation.
    #[inline(always)]
    pub(super) fn check_block(&mut self, touch: &Touch) {
        if !self.is_in_checked_block(touch.address) {
            self.check_other_block(touch);
        }
    }

    fn check_other_block(&mut self, touch: &Touch) {
        let Some((.., block)) = self.find_block(touch.address) else {
            return;
        };
        if block.freed.is_some() {
            self.fail(Finding::UseAfterFree {
                block: *block,
                used: *touch,
            });
        }
        let Touch {
            thread, sequence, ..
        } = block.allocated;
        if thread.0 != self.current.0 && !self.graph.has_seen(self.past(), thread, sequence) {
            self.fail(Finding::Race {
                earlier: block.allocated,
                later: *touch,
            });
        }
        let bytes = block.start()..block.start() + block.size;
        let thread = self.thread();
        (thread.checked_block, thread.checked_block_at) = (bytes, thread.activity.sequence);
    }
}
