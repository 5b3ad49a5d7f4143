//! The program's memory: its heap, its shared locals, and the checks on each use of them.

mod arena;
mod cells;
mod checks;
mod heap;
mod leaks;
mod reuse;
mod shadow;
mod stacks;
pub mod unwritten;
mod words;

use super::finding::{Finding, Touch, TouchKind};
use super::step::Site;
use crate::engine::{EventId, Graph, ThreadId, View};
pub use checks::atomic_touch;
use heap::Heap;
pub use reuse::Policy;
use reuse::Reuse;
use shadow::Shadow;
pub use shadow::Version;
use stacks::Stack;
use words::Words;

/// The result of a check. An error ends the execution.
pub type Checked<T = ()> = Result<T, Box<Finding>>;

/// Where the thread that uses memory has got to.
pub struct Moment<'a> {
    pub graph: &'a Graph,
    /// How many events have happened, of all threads.
    pub events: usize,
    pub thread: ThreadId,
    /// Its last event or its spawn, and how many events it has had.
    pub last: EventId,
    pub sequence: u32,
    pub site: Option<Site>,
    /// Every other thread has been joined, so nothing can race.
    pub is_alone: bool,
}

impl Moment<'_> {
    /// The events that happen before it.
    #[inline(always)]
    fn past(&self) -> View<'_> {
        self.graph.happens_before(self.last)
    }

    /// A use of `address` at this moment.
    #[inline(always)]
    pub fn touch(&self, kind: TouchKind, address: usize) -> Touch {
        Touch {
            thread: self.thread,
            sequence: self.sequence + 1,
            kind,
            address,
            site: self.site,
        }
    }
}

/// What has been allocated, and who has used what.
pub struct Memory {
    /// One for each thread.
    heaps: Vec<Heap>,
    stacks: Vec<Stack>,
    pub reuse: Reuse,
    /// How many blocks have been freed, in any execution.
    frees: u64,
    /// The last allocation for which there was no room, with its size.
    pub refused: Option<(Touch, usize)>,
    shadow: Shadow,
    words: Words,
    /// See [`must_free`](super::must_free).
    pub must_free: Vec<usize>,
    /// Not in a ported program, where std's own `Arc` may order a free in a way that is not seen.
    pub checks_frees: bool,
    /// In some execution, atomic words have overlapped that differ in size.
    has_mixed_sizes: bool,
}

impl Memory {
    pub fn new() -> Memory {
        Memory {
            heaps: Vec::new(),
            stacks: Vec::new(),
            reuse: Reuse::default(),
            frees: 0,
            refused: None,
            shadow: Shadow::new(),
            words: Words::EMPTY,
            must_free: Vec::new(),
            checks_frees: true,
            has_mixed_sizes: false,
        }
    }

    /// Names what the shadow holds now.
    #[inline(always)]
    pub fn version(&mut self) -> Version {
        self.shadow.version()
    }

    /// Frees all blocks, and has the shadow hold what it did at `version`.
    #[inline]
    pub fn reset(&mut self, version: Version) {
        self.shadow.go_back(version);
        self.must_free.clear();
        (self.frees, self.refused) = (self.frees + 1, None);
        for heap in &mut self.heaps {
            heap.arena.clear();
        }
        for stack in &mut self.stacks {
            stack.clear();
        }
        self.reuse.reset();
    }

    /// Forgets what `thread`, which is running, has done after its event `sequence`.
    #[inline(always)]
    pub fn forget(&mut self, thread: ThreadId, sequence: u32) {
        self.shadow.forget(thread, sequence + 1);
        self.heaps.as_mut_slice()[thread.index()].forget_check_after(sequence);
        self.stacks.as_mut_slice()[thread.index()].forget_after(sequence);
        if self.reuse.policy.is_some() {
            for heap in &mut self.heaps {
                heap.arena.forget_after(thread, sequence);
            }
        }
    }
}
