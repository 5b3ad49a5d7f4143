//! The program's allocations and frees. Both count as writes.

use std::ops::Range;

use super::arena::Arena;
use super::shadow::Kind;
use super::stacks::Stack;
use super::{Checked, Memory, Moment};
use crate::engine::ThreadId;
use crate::exec::finding::{Block, Crash, Finding, Plain, Touch, TouchKind};
use crate::platform::slots::Slot;

/// What one thread has allocated, and the last block that it was found to use rightly.
pub(super) struct Heap {
    pub arena: Arena,
    checked_block: Range<usize>,
    /// How many events the thread had by then, and [`Memory::frees`] at the time.
    checked_at: (u32, u64),
}

impl Heap {
    /// A check may have passed only by what a later event acquired.
    #[inline(always)]
    pub fn forget_check_after(&mut self, sequence: u32) {
        if self.checked_at.0 > sequence {
            self.checked_block = 0..0;
        }
    }
}

impl Memory {
    /// Gives `thread`, which is the first to have none or has just been named anew, its heap.
    pub fn add_heap(&mut self, thread: ThreadId, range: Range<usize>) {
        self.stacks.truncate(thread.index());
        self.stacks.push(Stack::new());
        self.heaps.truncate(thread.index());
        self.heaps.push(Heap {
            arena: Arena::new(range),
            checked_block: 0..0,
            checked_at: (0, 0),
        });
    }

    /// The addresses that `thread` has been given.
    #[inline(always)]
    pub fn used_heap(&self, thread: ThreadId) -> Range<usize> {
        self.heaps.as_slice()[thread.index()].arena.used()
    }

    /// Takes back what `thread` has allocated since its [heap](Self::used_heap) ended at `end`.
    pub fn truncate_heap(&mut self, thread: ThreadId, end: usize) {
        self.heaps[thread.index()].arena.truncate(end);
    }

    /// Fills in the address of `allocated` with that of a new block. False if there is no room.
    #[inline(always)]
    pub fn allocate(&mut self, size: usize, align: usize, allocated: &mut Touch) -> bool {
        let heap = &mut self.heaps.as_mut_slice()[allocated.thread.index()];
        let fits = heap.arena.allocate(size, align, allocated);
        if !fits {
            self.refused = Some((*allocated, size));
        }
        fits
    }

    /// Why the program aborts. std does so at once for an allocation that it cannot do without.
    pub fn cause_of_abort(&self, now: &Moment) -> Crash {
        match self.refused {
            Some((it, size)) if it.thread == now.thread && it.sequence == now.sequence + 1 => {
                Crash::OutOfMemory(size)
            }
            _ => Crash::Abort,
        }
    }

    /// The block that `address` is in or past, with its owner's and its own index.
    #[inline(always)]
    fn find_block(&self, address: usize) -> Option<(usize, usize, &Block)> {
        let (owner, heaps) = (Slot::index_of(address), self.heaps.as_slice());
        if owner >= heaps.len() || !heaps[owner].arena.holds(address) {
            return None;
        }
        let arena = &heaps[owner].arena;
        let index = arena.index_of(address);
        Some((owner, index, &arena.blocks()[index]))
    }

    /// The block that `address` is in or just past.
    #[inline(always)]
    pub fn block_at(&self, address: usize) -> Option<&Block> {
        let (.., block) = self.find_block(address)?;
        (address.wrapping_sub(block.start()) <= block.size).then_some(block)
    }

    /// As [`block_at`](Self::block_at), for an `address` that is known to be in a block.
    pub(super) fn block_mut(&mut self, address: usize) -> Option<&mut Block> {
        let (owner, index, _) = self.find_block(address)?;
        Some(self.heaps[owner].arena.block_mut(index))
    }

    /// See [`set_aside`](crate::exec::compiled::set_aside).
    pub fn set_aside(&mut self, address: usize, size: usize) {
        if let Some(block) = self.block_mut(address) {
            block.set_aside = size;
        }
    }

    /// Whether `address` is among the bytes of a live block that have been set aside.
    pub fn is_set_aside(&self, address: usize) -> bool {
        self.block_at(address)
            .is_some_and(|it| it.freed.is_none() && address - it.start() < it.set_aside)
    }

    /// Frees the block at `address`, and gives its size. Memory from before the execution is left
    /// alone: the next execution will want it too. Races are not looked for if it `is_checked`.
    #[inline]
    pub fn free(
        &mut self,
        now: &Moment,
        address: usize,
        is_checked: bool,
    ) -> Checked<Option<usize>> {
        let freed = now.touch(TouchKind::Free, address);
        let invalid = || {
            Err(Box::new(Finding::Crash {
                thread: now.thread,
                site: now.site,
                cause: Crash::InvalidFree(address),
            }))
        };
        let Some((owner, index, block)) = self.find_block(address) else {
            return match Slot::index_of(address) < self.heaps.len() {
                true => invalid(),
                false => Ok(None),
            };
        };
        if block.start() != address {
            return invalid();
        }
        let (block, size) = (*block, block.size);
        if block.freed.is_some() {
            return Err(Box::new(Finding::DoubleFree {
                block,
                again: freed,
            }));
        }
        self.reuse.note_free(&block, &freed, now.is_alone);
        if !now.is_alone && self.checks_frees && !is_checked {
            self.check_free(now, &freed, size)?;
        }
        self.heaps.as_mut_slice()[owner]
            .arena
            .block_mut(index)
            .freed = Some(freed);
        self.frees += 1;
        Ok(Some(size))
    }

    #[inline(never)]
    fn check_free(&mut self, now: &Moment, freed: &Touch, size: usize) -> Checked {
        self.check_block(now, freed, size)?;
        self.check_shadow(now, Kind::Free, freed, size, "")
    }

    #[inline(always)]
    pub(super) fn is_in_checked_block(
        &self,
        thread: ThreadId,
        address: usize,
        size: usize,
    ) -> bool {
        let heap = &self.heaps.as_slice()[thread.index()];
        heap.checked_block.start <= address
            && address < heap.checked_block.end
            && size <= heap.checked_block.end - address
            && heap.checked_at.1 == self.frees
    }

    /// Fails if `touch` is of a freed block, leaves its block, or is not ordered after its allocation.
    #[inline(always)]
    pub(super) fn check_block(&mut self, now: &Moment, touch: &Touch, size: usize) -> Checked {
        match self.is_in_checked_block(now.thread, touch.address, size) {
            true => Ok(()),
            false => self.check_other_block(now, touch, size),
        }
    }

    fn check_other_block(&mut self, now: &Moment, touch: &Touch, size: usize) -> Checked {
        let Some((owner, _, mut block)) = self.find_block(touch.address) else {
            return Ok(());
        };
        let offset = touch.address.wrapping_sub(block.start());
        let is_outside = offset > block.size || size > block.size - offset;
        if is_outside {
            block = self.heaps[owner].arena.nearest(touch.address);
        }
        if block.freed.is_some() {
            return Err(Box::new(Finding::UseAfterFree {
                block: *block,
                used: *touch,
            }));
        }
        if is_outside {
            return match touch.kind {
                // A borrow need not be followed by an access.
                TouchKind::Plain(Plain::Shared | Plain::Unique) => Ok(()),
                _ => Err(Box::new(Finding::OutOfBounds {
                    block: *block,
                    used: *touch,
                })),
            };
        }
        let Touch {
            thread, sequence, ..
        } = block.allocated;
        if thread.0 != now.thread.0 && !now.graph.has_seen(now.past(), thread, sequence) {
            return Err(Box::new(Finding::Race {
                earlier: block.allocated,
                later: *touch,
            }));
        }
        let bytes = block.start()..block.start() + block.size;
        let heap = &mut self.heaps.as_mut_slice()[now.thread.index()];
        (heap.checked_block, heap.checked_at) = (bytes, (now.sequence, self.frees));
        Ok(())
    }
}
