//! One thread's heap. Each block has new addresses, so that a late use is seen, and a gap on both
//! sides, so that a stray one is.

use std::ops::Range;

use crate::engine::ThreadId;
use crate::exec::finding::{Block, Touch};

/// The gap after a block is as long as the block, within these limits.
const SHORTEST_GAP: usize = 32;
const LONGEST_GAP: usize = 512;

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
            next: range.start + SHORTEST_GAP,
            range,
            blocks: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.next = self.range.start + SHORTEST_GAP;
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
        let end = self.range.end - LONGEST_GAP;
        if start >= end || size >= end - start {
            return false;
        }
        let gap = match size {
            ..SHORTEST_GAP => SHORTEST_GAP,
            LONGEST_GAP.. => LONGEST_GAP,
            _ => size,
        };
        self.next = start + size + gap;
        allocated.address = start;
        self.blocks.push(Block::new(size, *allocated));
        true
    }

    #[inline(always)]
    pub fn holds(&self, address: usize) -> bool {
        self.range.start <= address && address < self.range.end && !self.blocks.is_empty()
    }

    /// The block whose bytes come nearest to `address`, which the arena holds.
    pub fn nearest(&self, address: usize) -> &Block {
        let index = self.index_of(address);
        let (below, above) = (&self.blocks[index], self.blocks.get(index + 1));
        let past = address.saturating_sub(below.start() + below.size);
        above
            .filter(|it| it.start() - address < past)
            .unwrap_or(below)
    }

    /// What `thread` did after its event `sequence` has been taken back, and left the blocks as they are.
    pub fn forget_after(&mut self, thread: ThreadId, sequence: u32) {
        let allocations = self.blocks.iter_mut().map(|block| &mut block.allocated);
        for allocated in allocations.filter(|it| it.thread == thread) {
            allocated.sequence = allocated.sequence.min(sequence + 1);
        }
    }

    /// The index of the block that `address`, which the arena holds, is in or past, or else 0.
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
