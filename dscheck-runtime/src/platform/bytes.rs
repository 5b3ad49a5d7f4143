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

/// A hash of `size` bytes, which is 0 for none. A change within one word always changes it.
///
/// # Safety
/// They are mapped, and no other thread writes them.
#[inline]
pub unsafe fn hash(mut address: usize, size: usize) -> u64 {
    let (end, mut hash) = (address + size, 0_u64);
    while address < end {
        let mut word = [0; 8];
        // SAFETY: the caller says so.
        unsafe {
            match end - address {
                8.. => read(address, &mut word),
                rest => read(address, &mut word[..rest]),
            }
        }
        hash = (hash ^ u64::from_ne_bytes(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (hash, address) = (hash.rotate_left(29), address + 8);
    }
    hash
}

/// Faults unless the byte at `address` can be read, and written if `writes`. It stays as it is.
///
/// # Safety
/// No other thread uses it.
#[inline(always)]
pub unsafe fn touch(address: *mut u8, writes: bool) {
    // SAFETY: a fault is what the caller asks for, and the value is not looked at.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        match writes {
            true => asm!("or byte ptr [{}], 0", in(reg) address, options(nostack)),
            false => asm!("cmp byte ptr [{}], 0", in(reg) address, options(nostack, readonly)),
        }
        #[cfg(target_arch = "aarch64")]
        match writes {
            true => {
                asm!("ldrb {0:w}, [{1}]", "strb {0:w}, [{1}]", out(reg) _, in(reg) address, options(nostack))
            }
            false => {
                asm!("ldrb {0:w}, [{1}]", out(reg) _, in(reg) address, options(nostack, readonly))
            }
        }
    }
}
