//! The program's memory as plain bytes.
//!
//! Some of those are padding or were never written, and Rust may not read such bytes as numbers.
//! So they are compared by libc, and copied past the compiler.

use std::arch::asm;
use std::ops::Range;

/// Fills `copy` with the bytes from `address` on.
///
/// # Safety
/// They are mapped, and are not those of `copy`.
#[inline(always)]
pub unsafe fn read(address: usize, copy: &mut [u8]) {
    let (to, length) = (copy as *mut [u8] as *mut u8, copy.len());
    // SAFETY: the caller vouches for the range. For all that the compiler knows, the empty assembly
    // then writes the copy, which thus holds numbers whatever the original did.
    unsafe {
        libc::memcpy(to.cast(), address as _, length);
        asm!("/* {} */", in(reg) to, options(nostack, preserves_flags));
    }
}

/// Puts `copy` at `address`.
///
/// # Safety
/// That memory is the program's and writable, and none of the program's code is running.
#[inline(always)]
pub unsafe fn write(address: usize, copy: &[u8]) {
    // SAFETY: the caller says so.
    unsafe { libc::memcpy(address as _, copy as *const [u8] as _, copy.len()) };
}

/// Clears `range`.
///
/// # Safety
/// As for [`write`].
#[inline(always)]
pub unsafe fn clear(range: Range<usize>) {
    // SAFETY: the caller says so.
    unsafe { libc::memset(range.start as _, 0, range.end - range.start) };
}

/// Whether the bytes from `address` on are those of `copy`.
///
/// # Safety
/// They are mapped.
#[inline(always)]
pub unsafe fn are_equal(address: usize, copy: &[u8]) -> bool {
    // SAFETY: the caller says so, and C may compare any bytes.
    unsafe { libc::memcmp(address as _, copy as *const [u8] as _, copy.len()) == 0 }
}

/// A hash of the bytes of `value`. A change within one word of it always changes the hash.
#[inline]
pub fn hash_of<T: ?Sized>(value: &T) -> u64 {
    let mut address = value as *const T as *const u8 as usize;
    let (end, mut hash) = (address + size_of_val(value), 0_u64);
    while address < end {
        let (mut word, length) = ([0; 8], if end - address < 8 { end - address } else { 8 });
        // SAFETY: these bytes are within `value`.
        unsafe { read(address, &mut word[..length]) };
        hash = (hash ^ u64::from_ne_bytes(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (hash, address) = (hash.rotate_left(29), address + 8);
    }
    hash
}
