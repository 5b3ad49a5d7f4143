//! Gives each model thread its own thread-locals, at its own addresses.
//!
//! Compiled code finds them at fixed distances from a thread pointer. Each model thread has a copy
//! of all that is found so, and the pointer is switched with the stack. Swapping the contents of one
//! block instead would make two threads' thread-locals one address, and so a race.

use std::ops::Range;
use std::ptr::copy_nonoverlapping;

use super::system::{self, Register};

/// How far from the thread pointer a thread-local can be.
pub const REACH: usize = 1 << 27;

/// The value of the pointer for one thread.
#[derive(Clone, Copy)]
pub struct ThreadPointer(usize);

/// Where a real thread has its thread-locals.
pub(super) struct Layout {
    pub pointer: usize,
    /// Everything that is found from the pointer.
    pub all: Range<usize>,
    /// Where the executable's part of that starts, and its initial bytes.
    pub own: usize,
    pub fresh: Vec<u8>,
    pub register: Register,
}

/// The real thread's thread-locals, as the pattern for those of the model threads.
pub struct ThreadLocals(Layout);

impl ThreadLocals {
    /// Those of the calling thread.
    pub fn find() -> ThreadLocals {
        ThreadLocals(system::thread_locals())
    }

    /// Where the real thread's `address` is for another.
    #[inline(always)]
    fn moved(&self, address: usize, to: ThreadPointer) -> usize {
        address.wrapping_sub(self.0.pointer).wrapping_add(to.0)
    }

    /// Makes a copy around `center`. It shares libc's caches with the real thread, which is sound
    /// because only one of them runs at a time.
    ///
    /// # Safety
    /// `center` starts a page, with [`REACH`] unused and writable bytes on each side.
    pub unsafe fn copy_to(&self, center: usize) -> ThreadPointer {
        let copy = ThreadPointer(center);
        let to = self.moved(self.0.all.start, copy) as *mut u8;
        // SAFETY: the original is the real thread's, and the caller vouches for the copy.
        unsafe {
            copy_nonoverlapping(self.0.all.start as *const u8, to, self.0.all.len());
            Register::adopt(center);
        }
        copy
    }

    /// The executable's thread-locals in a copy.
    pub fn of(&self, copy: ThreadPointer) -> Range<usize> {
        let start = self.moved(self.0.own, copy);
        start..start + self.0.fresh.len()
    }

    /// Gives them the values that a new thread finds.
    ///
    /// # Safety
    /// The copy is still mapped, and its thread has not begun.
    #[inline(always)]
    pub unsafe fn reset(&self, copy: ThreadPointer) {
        let to = self.moved(self.0.own, copy) as *mut u8;
        // SAFETY: the caller says so.
        unsafe { copy_nonoverlapping(self.0.fresh.as_ptr(), to, self.0.fresh.len()) };
    }

    /// Makes a copy the live thread-locals.
    ///
    /// # Safety
    /// The copy is still mapped, and each function goes on only under the pointer that it began with.
    #[inline(always)]
    pub unsafe fn enter(&self, copy: ThreadPointer) {
        // SAFETY: the caller says so.
        unsafe { self.0.register.set(copy.0) };
    }

    /// Goes back to the real thread's.
    ///
    /// # Safety
    /// As for [`enter`](Self::enter).
    #[inline(always)]
    pub unsafe fn leave(&self) {
        // SAFETY: the caller says so.
        unsafe { self.enter(ThreadPointer(self.0.pointer)) };
    }
}
