//! Finds the blocks that are neither freed nor reachable.

use std::collections::BTreeSet;
use std::ops::Range;

use super::Block;
use crate::exec::Executor;
use crate::exec::thread::State;

impl Executor {
    /// Any aligned word that points into a block keeps it alive, as in a conservative collector.
    pub(in crate::exec) fn leaked_blocks(&self) -> Vec<Block> {
        let live = || {
            self.threads
                .iter()
                .flat_map(|thread| thread.arena.blocks())
                .filter(|block| block.freed.is_none())
        };
        if live().next().is_none() {
            return Vec::new();
        }
        let mut to_scan = self.roots();
        let mut reached = BTreeSet::new();
        while let Some(range) = to_scan.pop() {
            let word = size_of::<usize>();
            for address in (range.start.next_multiple_of(word)..range.end.saturating_sub(word - 1))
                .step_by(word)
            {
                // SAFETY: roots and blocks are mapped, and any bits are a valid number.
                let value = unsafe { (address as *const usize).read_volatile() };
                if let Some(block) = self.block_at(value)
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

    /// Statics, thread-locals, and the stacks of detached threads that are still waiting.
    fn roots(&self) -> Vec<Range<usize>> {
        let mut roots = self.image.statics().to_vec();
        for thread in self
            .threads
            .iter()
            .filter(|thread| thread.state != State::Absent)
        {
            roots.push(self.thread_locals.of(thread.thread_locals));
            if thread.state != State::Finished {
                roots.push(thread.context.stack_pointer()..thread.slot.stack().end);
            }
        }
        roots
    }
}
