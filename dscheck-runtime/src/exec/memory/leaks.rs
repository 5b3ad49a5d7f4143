//! Finds the blocks that are neither freed nor reachable.

use std::collections::BTreeSet;
use std::ops::Range;

use super::Memory;
use crate::exec::finding::Block;
use crate::platform::bytes;

impl Memory {
    /// The blocks that had to be freed and were not. See [`must_free`](crate::exec::must_free).
    pub fn unfreed_blocks(&self) -> Vec<Block> {
        let blocks = self.must_free.iter().filter_map(|&it| self.block_at(it));
        blocks.filter(|it| it.freed.is_none()).copied().collect()
    }

    /// Any aligned word that points into a block keeps it alive, as in a conservative collector.
    pub fn leaked_blocks(&self, roots: impl FnOnce() -> Vec<Range<usize>>) -> Vec<Block> {
        let live = || {
            self.heaps
                .iter()
                .flat_map(|heap| heap.arena.blocks())
                .filter(|block| block.freed.is_none())
        };
        if live().next().is_none() {
            return Vec::new();
        }
        let mut to_scan = roots();
        let mut reached = BTreeSet::new();
        while let Some(range) = to_scan.pop() {
            let word = size_of::<usize>();
            for address in (range.start.next_multiple_of(word)..range.end.saturating_sub(word - 1))
                .step_by(word)
            {
                let mut value = [0; size_of::<usize>()];
                // SAFETY: roots and blocks are mapped.
                unsafe { bytes::read(address, &mut value) };
                if let Some(block) = self.block_at(usize::from_ne_bytes(value))
                    && block.freed.is_none()
                    && reached.insert(block.start())
                {
                    to_scan.push(block.start()..block.start() + block.size);
                }
            }
        }
        live()
            .filter(|block| !reached.contains(&block.start()))
            .copied()
            .collect()
    }
}
