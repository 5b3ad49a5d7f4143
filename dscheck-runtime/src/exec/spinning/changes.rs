//! What the running thread has written outside its own stack.
//!
//! Hooks cannot tell, since std and other code without them write too. So there is a copy of the
//! program's memory, and what differs from it was written. The differences are added up in a hash
//! that returns to what it was when the bytes do.

use std::hint::black_box;
use std::ops::Range;

use crate::exec::memory::Memory;
use crate::exec::threads::{State, Threads};
use crate::platform::image::Image;
use crate::platform::{Ledger, bytes};

const WORD: usize = 8;
/// Memory that differs somewhere is compared in pieces of this size.
const PIECE: usize = 256;

/// The parts of the executor that say where the program's memory is.
pub struct Program<'a> {
    pub threads: &'a mut Threads,
    pub memory: &'a mut Memory,
    pub image: &'a mut Image,
    pub ledger: &'a Ledger,
}

/// A range of the program's memory, in whole words, as it was.
#[derive(Default)]
struct Region {
    start: usize,
    copy: Vec<u8>,
}

/// Adds up the changes of one thread at a time.
#[derive(Default)]
pub struct Changes {
    /// The running thread's heap comes first. Those from `count` on only keep their buffers.
    regions: Vec<Region>,
    count: usize,
    /// How many bytes of statics the regions cover.
    statics: usize,
    /// Allocations and frees since the last look.
    of_blocks: u64,
    /// Which region is the running thread's thread-locals.
    thread_locals: usize,
    /// The counters that a global allocator of the program's changes. The executor calls that too.
    of_allocator: Option<Vec<Place>>,
}

/// The size of the smallest counter, which may have a neighbour in its word.
const COUNTER: usize = 4;

/// Where a counter is, among the statics or thread-locals.
#[derive(Clone, Copy)]
enum Place {
    Address(usize),
    ThreadLocal { offset: usize },
}

fn use_allocator() {
    let mut block = black_box(vec![0_u8; 1]);
    block.reserve(100);
    drop(black_box(block));
}

fn words(range: Range<usize>) -> Range<usize> {
    range.start / WORD * WORD..range.end.next_multiple_of(WORD)
}

fn static_bytes(image: &mut Image) -> usize {
    image.written_statics().iter().map(Range::len).sum()
}

/// What a word adds to the hash.
#[inline(always)]
fn mix(address: usize, word: [u8; WORD]) -> u64 {
    let mut hash = u64::from_ne_bytes(word) ^ (address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    hash = (hash ^ hash >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
    hash = (hash ^ hash >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
    hash ^ hash >> 32
}

/// What the hash gains when the words at `address` go from `old` to `new`.
fn difference(address: usize, old: &[u8], new: &[u8]) -> u64 {
    let (old, new, mut sum, mut at) = (old.as_chunks().0, new.as_chunks().0, 0_u64, 0);
    while at < old.len() {
        if u64::from_ne_bytes(old[at]) != u64::from_ne_bytes(new[at]) {
            let address = address + at * WORD;
            sum = sum.wrapping_add(mix(address, new[at]).wrapping_sub(mix(address, old[at])));
        }
        at += 1;
    }
    sum
}

impl Changes {
    /// Begins to watch the running thread.
    pub fn begin(&mut self, program: &mut Program) {
        if self.of_allocator.is_none() {
            use_allocator();
            self.copy_memory(program);
            self.of_allocator = Some(self.changed_by_allocator());
        }
        self.copy_memory(program);
    }

    #[cold]
    fn changed_by_allocator(&self) -> Vec<Place> {
        use_allocator();
        // A block that stays shows a count of the bytes in use.
        let _kept = black_box(Box::new(0_u8));
        let mut places = Vec::new();
        for index in self.thread_locals..self.count {
            let Region { start, copy } = &self.regions[index];
            // SAFETY: the regions are the program's memory, and none of its code is running.
            let differs =
                |&at: &usize| unsafe { !bytes::are_equal(start + at, &copy[at..][..COUNTER]) };
            let offsets = (0..copy.len()).step_by(COUNTER).filter(differs);
            places.extend(offsets.map(|offset| match index == self.thread_locals {
                true => Place::ThreadLocal { offset },
                false => Place::Address(start + offset),
            }));
        }
        places
    }

    fn overlook_allocator(&mut self) {
        let places = self.of_allocator.take();
        for place in places.iter().flatten() {
            let address = match *place {
                Place::Address(address) => address,
                Place::ThreadLocal { offset } => self.regions[self.thread_locals].start + offset,
            };
            let mut word = [0; COUNTER];
            // SAFETY: the word is one of the statics or of the running thread's thread-locals.
            unsafe { bytes::read(address, &mut word) };
            self.overlook(address, &word);
        }
        self.of_allocator = places;
    }

    fn copy_memory(&mut self, program: &mut Program) {
        (self.count, self.of_blocks) = (0, 0);
        let (threads, current) = (&*program.threads, program.threads.current);
        self.add(program.memory.used_heap(current));
        for thread in threads.iter() {
            if matches!(thread.state, State::Absent) {
                continue;
            }
            let heap = program.memory.used_heap(thread.id);
            match thread.state {
                _ if thread.id.0 == current.0 => {}
                State::New | State::Finished => self.add(heap),
                // The heap begins where the stack ends.
                _ => self.add(thread.context.stack_pointer()..heap.end),
            }
        }
        self.thread_locals = self.count;
        self.add(threads.thread_locals_of(&threads[current]));
        self.statics = 0;
        for range in program.image.written_statics() {
            self.statics += range.end - range.start;
            self.add(range.clone());
        }
    }

    fn add(&mut self, range: Range<usize>) {
        if range.start == range.end && self.count != 0 {
            return;
        }
        if self.count == self.regions.len() {
            self.regions.push(Region::default());
        }
        let (region, range) = (&mut self.regions.as_mut_slice()[self.count], words(range));
        region.start = range.start;
        region.copy.resize(range.end - range.start, 0);
        // SAFETY: the range is the program's, and whole words of it are mapped.
        unsafe { bytes::read(region.start, &mut region.copy) };
        self.count += 1;
    }

    /// The hash of what has changed since the last look.
    pub fn take(&mut self, program: &mut Program) -> u64 {
        self.cover_new_pages(program.image);
        // There is no copy of such pages, so anything may have been written there.
        self.look(false)
            .wrapping_add(program.ledger.has_pages().into())
    }

    /// As [`take`](Self::take), and puts back what was there.
    pub fn undo(&mut self, program: &mut Program) -> u64 {
        self.cover_new_pages(program.image);
        self.look(true)
    }

    /// A page of statics that is used for the first time was, until then, as it was saved.
    #[inline]
    fn cover_new_pages(&mut self, image: &mut Image) {
        if static_bytes(image) == self.statics {
            return;
        }
        let known = Vec::from_iter(self.regions.drain(self.thread_locals + 1..self.count));
        (self.count, self.statics) = (self.thread_locals + 1, static_bytes(image));
        for range in image.written_statics().to_vec() {
            if !range.is_empty() {
                self.add(range.clone());
                let region = &mut self.regions[self.count - 1];
                image.read_saved(range.start, &mut region.copy[range.start - region.start..]);
            }
        }
        for region in known {
            self.overlook(region.start, &region.copy);
        }
    }

    fn look(&mut self, undoes: bool) -> u64 {
        if matches!(&self.of_allocator, Some(places) if !places.is_empty()) {
            self.overlook_allocator();
        }
        let mut sum = std::mem::take(&mut self.of_blocks);
        for Region { start, copy } in &mut self.regions.as_mut_slice()[..self.count] {
            // SAFETY: the regions are the program's memory, and none of its code is running.
            unsafe {
                if bytes::are_equal(*start, copy) {
                    continue;
                }
                for (old, address) in copy.chunks_mut(PIECE).zip((*start..).step_by(PIECE)) {
                    if bytes::are_equal(address, old) {
                        continue;
                    }
                    let new = &mut [0; PIECE][..old.len()];
                    bytes::read(address, new);
                    sum = sum.wrapping_add(difference(address, old, new));
                    match undoes {
                        true => bytes::write(address, old),
                        false => old.copy_from_slice(new),
                    }
                }
            }
        }
        sum
    }

    /// These `bytes` of an atomic word have changed. The graph has that, so it is no plain change.
    pub fn overlook(&mut self, address: usize, bytes: &[u8]) {
        for region in &mut self.regions.as_mut_slice()[..self.count] {
            let offset = address.wrapping_sub(region.start);
            if offset < region.copy.len() {
                return region.copy[offset..][..bytes.len()].copy_from_slice(bytes);
            }
        }
    }

    /// The running thread has been given `block`. It is cleared, so that once it has been freed again
    /// its bytes count for nothing.
    pub fn allocated(&mut self, block: Range<usize>) {
        let heap = &mut self.regions[0];
        let (known, end) = (heap.start + heap.copy.len(), words(block.clone()).end);
        heap.copy.resize(known.max(end) - heap.start, 0);
        heap.copy[block.start - heap.start..].fill(0);
        // SAFETY: these bytes are the block's, or are in no block yet.
        unsafe { bytes::clear(known.min(block.start)..known.max(end)) };
        self.of_blocks = self.of_blocks.wrapping_add(mix(!block.start, [0; WORD]));
    }

    /// The running thread has freed `block`.
    pub fn freed(&mut self, block: Range<usize>) {
        let Range { start, end } = words(block);
        let mut gained = mix(!start, [0; WORD]);
        for region in &mut self.regions[..self.count] {
            let offsets = start.wrapping_sub(region.start)..end.wrapping_sub(region.start);
            let Some(copy) = region.copy.get_mut(offsets) else {
                continue;
            };
            for (piece, address) in copy.chunks(PIECE).zip((start..).step_by(PIECE)) {
                gained =
                    gained.wrapping_add(difference(address, &[0; PIECE][..piece.len()], piece));
            }
            // SAFETY: freed memory stays mapped until the execution ends.
            unsafe { bytes::read(start, copy) };
        }
        self.of_blocks = self.of_blocks.wrapping_sub(gained);
    }
}
