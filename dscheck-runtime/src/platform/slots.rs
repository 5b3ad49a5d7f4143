//! A stack, a heap and room for thread-locals for each model thread, at addresses that are the same in every process.

use std::io;
use std::ops::Range;

use super::extras;
use super::thread_locals::REACH;

const FIRST: usize = 0x2000_0000_0000;
const SIZE_BITS: u32 = 32;
const SIZE: usize = 1 << SIZE_BITS;
const GUARD: usize = 1 << 20;
/// Room to start each slot's stack and heap on other cache sets than its neighbours'.
const STAGGER: usize = 1 << 16;

/// The largest stack that a slot has room for.
pub const LARGEST_STACK: usize = 1 << 30;

/// Address space only: pages are given as they are touched.
pub struct Slot {
    start: usize,
    /// The lowest address of the stack. Nothing is mapped below it.
    floor: usize,
    /// The stack grows down from here and the heap up.
    middle: usize,
}

impl Slot {
    /// Reserves the slot with this index, with `stack` bytes of stack.
    pub fn map(index: usize, stack: usize) -> io::Result<Slot> {
        let start = FIRST + index * SIZE;
        let top = start + GUARD + LARGEST_STACK;
        map(top - stack..start + SIZE)?;
        Ok(Slot {
            start,
            floor: top - stack,
            middle: top + 0x800 + index * 0x540 % STAGGER,
        })
    }

    /// Makes the stack at least `size` bytes, up to [`LARGEST_STACK`].
    pub fn grow_stack(&mut self, size: usize) -> io::Result<()> {
        let room = LARGEST_STACK.checked_sub(size);
        let room = room.ok_or_else(|| io::Error::other("the most is 1 GiB"))?;
        let floor = self.start + GUARD + room / GUARD * GUARD;
        if floor < self.floor {
            map(floor..self.floor)?;
            self.floor = floor;
        }
        Ok(())
    }

    /// The index of the slot that `address` would be in. Too large for any slot if it is in none.
    #[inline(always)]
    pub fn index_of(address: usize) -> usize {
        address.wrapping_sub(FIRST) >> SIZE_BITS
    }

    /// The addresses of the stack.
    #[inline(always)]
    pub fn stack(&self) -> Range<usize> {
        self.floor..self.middle
    }

    /// The unmapped addresses below the stack.
    pub fn guard(&self) -> Range<usize> {
        self.start..self.floor
    }

    /// The addresses of the heap.
    #[inline(always)]
    pub fn heap(&self) -> Range<usize> {
        self.middle..self.thread_pointer() - REACH
    }

    /// The middle of the room for thread-locals.
    #[inline(always)]
    pub fn thread_pointer(&self) -> usize {
        self.start + SIZE - REACH
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `map` made, and no execution is running on it.
        unsafe {
            libc::munmap(
                self.floor as *mut libc::c_void,
                self.start + SIZE - self.floor,
            )
        };
    }
}

/// The address is only a wish, since a demand would replace whatever is there.
fn map(range: Range<usize>) -> io::Result<()> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    let access = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: without MAP_FIXED it takes only unused addresses.
    let start = unsafe { libc::mmap(range.start as _, range.len(), access, flags, -1, 0) };
    if start == libc::MAP_FAILED {
        return Err(io::Error::last_os_error());
    }
    if start as usize != range.start {
        // SAFETY: it has just been mapped.
        unsafe { libc::munmap(start, range.len()) };
        return Err(io::Error::other("its addresses are in use"));
    }
    extras::use_small_pages(range);
    Ok(())
}
