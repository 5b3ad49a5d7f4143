//! Gives freed addresses out again, as a real allocator does, in the searches that ask for it.
//!
//! A thread gets back only what it has freed itself, so that its addresses still do not depend on
//! the order in which threads ran.

use super::Memory;
use crate::engine::{Action, Event, Graph, Op, ThreadId};
use crate::exec::finding::{Block, Touch};

/// The bits of a word that an address takes. A tag may have the others.
const ADDRESS: u64 = (1 << 48) - 1;

/// Which of the freed blocks of the right size a thread is given.
#[derive(Clone, Copy)]
pub enum Policy {
    Lowest,
    Highest,
}

#[derive(Default)]
pub struct Reuse {
    /// Without one, every block is new.
    pub policy: Option<Policy>,
    /// In some execution a thread could have been given a block that others may have known.
    pub is_possible: bool,
    /// The [`bit`] of each such block that this execution has freed.
    freed: u64,
    /// The addresses of the freed blocks, under a policy.
    spare: Vec<usize>,
}

#[inline(always)]
fn bit(thread: ThreadId, size: usize) -> u64 {
    let key = size as u64 ^ (thread.0 as u64) << 32;
    1 << (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58)
}

/// Whether `new` could have had the address of `old`.
fn could_replace(new: &Block, old: &Block) -> bool {
    let made = &new.allocated;
    let came_before = |freed: Touch| freed.thread == made.thread && freed.sequence <= made.sequence;
    new.start() != old.start() && new.size == old.size && old.freed.is_some_and(came_before)
}

impl Reuse {
    #[inline(always)]
    pub(super) fn reset(&mut self) {
        self.freed = 0;
        self.spare.clear();
    }

    #[inline(always)]
    pub(super) fn note_free(&mut self, block: &Block, freed: &Touch, is_alone: bool) {
        let made = &block.allocated;
        // No other thread can know of a block that has lived between two of its own thread's steps.
        if !is_alone && (made.thread.0 != freed.thread.0 || made.sequence != freed.sequence) {
            self.freed |= bit(freed.thread, block.size);
        }
        if self.policy.is_some() {
            self.spare.push(block.start());
        }
    }
}

impl Memory {
    /// Fills in the address of `allocated` with that of a freed block. False if it is to have a new one.
    #[inline(always)]
    pub fn reallocate(&mut self, size: usize, align: usize, allocated: &mut Touch) -> bool {
        if self.reuse.freed & bit(allocated.thread, size) != 0 && !self.reuse.is_possible {
            self.reuse.is_possible = self.has_freed(allocated.thread, size);
        }
        match self.reuse.policy {
            Some(policy) => self.take_spare(policy, size, align, allocated),
            None => false,
        }
    }

    #[cold]
    fn has_freed(&self, thread: ThreadId, size: usize) -> bool {
        let mut blocks = self.heaps.iter().flat_map(|heap| heap.arena.blocks());
        blocks.any(|it| it.size == size && it.freed.is_some_and(|freed| freed.thread == thread))
    }

    #[cold]
    fn take_spare(
        &mut self,
        policy: Policy,
        size: usize,
        align: usize,
        allocated: &mut Touch,
    ) -> bool {
        let fits = |&address: &usize| {
            self.block_at(address).is_some_and(|block| {
                (block.start(), block.size, address % align) == (address, size, 0)
                    && block.freed.is_some_and(|it| it.thread == allocated.thread)
            })
        };
        let fitting = self.reuse.spare.iter().copied().filter(fits);
        let Some(address) = (match policy {
            Policy::Lowest => fitting.min(),
            Policy::Highest => fitting.max(),
        }) else {
            return false;
        };
        self.reuse.spare.retain(|&other| other != address);
        allocated.address = address;
        if let Some(block) = self.block_mut(address) {
            *block = Block::new(size, *allocated);
        }
        true
    }

    /// Whether `read` could have given the value that it expected, or that its thread read there
    /// before, had an address been reused. That is the ABA problem.
    #[inline(never)]
    pub fn could_mistake(&self, graph: &Graph, read: &Event) -> bool {
        let block_of = |value: u64| self.block_at((value & ADDRESS) as usize);
        let Some(new) = block_of(read.value) else {
            return false;
        };
        let is_alike = |value: u64| {
            block_of(value).is_some_and(|old| {
                could_replace(new, old)
                    && read.value.wrapping_sub(value)
                        == new.start().wrapping_sub(old.start()) as u64
            })
        };
        let is_earlier = |it: &Event| it.thread == read.thread && it.sequence < read.sequence;
        let mut accesses = graph.accesses(read.location).map(|(_, event)| event);
        matches!(read.action, Action::Access(Op::CompareExchange { expected, .. }) if is_alike(expected))
            || !read.writes
                && accesses.any(|it| is_earlier(it) && it.reads && !it.writes && is_alike(it.value))
    }
}
