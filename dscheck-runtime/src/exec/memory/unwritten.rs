//! Memory that nothing has written holds a pattern, which a copy carries along as it does any value.
//!
//! So code without hooks can write and move memory, and no record of it falls out of date.

use std::ops::Range;

use crate::platform::bytes;

const UNIT: usize = 4;
/// It is in no text, and twice over it is no address.
const PATTERN: [u8; UNIT] = [0xf5, 0xf7, 0xf9, 0xf6];
/// Only so much of a block gets the pattern, since every execution pays for it.
static FILLING: [[u8; UNIT]; 4096] = [PATTERN; 4096];

/// Gives a new block the pattern.
///
/// # Safety
/// The block is aligned and not in use yet, and nor are the few bytes after it.
#[inline(always)]
pub unsafe fn fill(block: &Range<usize>) {
    let (all, size) = (
        FILLING.as_flattened(),
        (block.end - block.start + UNIT - 1) & !(UNIT - 1),
    );
    // SAFETY: the caller says so.
    unsafe {
        bytes::write(
            block.start,
            if size < all.len() { &all[..size] } else { all },
        )
    };
}

/// # Safety
/// The byte at `address` is mapped.
#[inline(always)]
unsafe fn is_in_pattern(address: usize) -> bool {
    let mut unit = [0; UNIT];
    // SAFETY: an aligned unit is in one page.
    unsafe { bytes::read(address & !(UNIT - 1), &mut unit) };
    unit == PATTERN
}

/// Whether the first or the last of `size` bytes has never been written.
///
/// # Safety
/// The program is about to read them.
#[inline(always)]
pub unsafe fn is_unwritten(address: usize, size: usize) -> bool {
    // SAFETY: if they are not mapped, the fault is the program's.
    unsafe { is_in_pattern(address) || size > UNIT && is_in_pattern(address + size - 1) }
}

/// Keeps a write of a part of a unit from leaving the pattern there by chance.
///
/// # Safety
/// The program is about to write these `size` bytes, which are not none.
#[inline(always)]
pub unsafe fn prepare_write(address: usize, size: usize) {
    for (edge, byte) in [(address, address), (address + size, address + size - 1)] {
        // Code without hooks may have written the unit's first bytes, but hardly just its last.
        let last = byte | (UNIT - 1);
        let other = if last < address + size {
            address - 1
        } else {
            last
        };
        // SAFETY: as for `is_unwritten`, and the other byte, of the same unit, has no value to lose.
        unsafe {
            if !edge.is_multiple_of(UNIT) && is_in_pattern(byte) {
                bytes::write(other, &[0]);
            }
        }
    }
}

/// Whether `value`, read from an atomic word of `width` bytes, is one that nothing has written.
#[inline(always)]
pub fn is_unwritten_value(value: u64, width: u8) -> bool {
    const ONCE: u64 = u32::from_le_bytes(PATTERN) as u64;
    value as u32 as u64 == ONCE && (width == 4 || value >> 32 == ONCE)
}
