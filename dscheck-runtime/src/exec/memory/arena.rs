//! One thread's heap. It never reuses an address within an execution, so every late use is seen.

use std::ops::Range;

use crate::exec::finding::{Block, Touch};

/// An address here depends only on what its thread allocated before.
pub struct Arena {
    range: Range<usize>,
    next: usize,
    /// In order of address.
    blocks: Vec<Block>,
}

impl Arena {
    pub fn new(range: Range<usize>) -> Arena {
        Arena {
            next: range.start,
            range,
            blocks: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.next = self.range.start;
        self.blocks.clear();
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The addresses that it has given out.
    #[inline(always)]
    pub fn used(&self) -> Range<usize> {
        self.range.start..self.next
    }

    /// Takes back the blocks that came after [`used`](Self::used) ended at `end`.
    pub fn truncate(&mut self, end: usize) {
        self.next = end;
        while self.blocks.pop_if(|block| block.start() >= end).is_some() {}
    }

    /// Fills in the address of `allocated`. False if there is no room.
    #[inline(always)]
    pub fn allocate(&mut self, size: usize, align: usize, allocated: &mut Touch) -> bool {
        let start = (self.next + align - 1) & !(align - 1);
        if start >= self.range.end || size >= self.range.end - start {
            return false;
        }
        // The gap keeps a pointer to the end of one block out of the next.
        self.next = start + size + 1;
        allocated.address = start;
        self.blocks.push(Block {
            size,
            allocated: *allocated,
            freed: None,
        });
        true
    }

    #[inline(always)]
    pub fn holds(&self, address: usize) -> bool {
        self.range.start <= address && address < self.next
    }

    /// The index of the block that `address`, which the arena holds, is in or just past.
    #[inline(always)]
    pub fn index_of(&self, address: usize) -> usize {
        let blocks = self.blocks.as_slice();
        let (mut low, mut high) = (0, blocks.len());
        while high - low > 1 {
            let middle = (low + high) / 2;
            if blocks[middle].allocated.address <= address {
                low = middle
            } else {
                high = middle
            }
        }
        low
    }

    #[inline(always)]
    pub fn block_mut(&mut self, index: usize) -> &mut Block {
        &mut self.blocks.as_mut_slice()[index]
    }
}
