//! The aligned pieces of memory under which the shadow lists uses.

/// A line has a part for each bit of a `u64`.
const PART_BITS: u32 = 6;
/// The lines whose parts are bytes have this order. Each larger order has parts of the last's lines.
pub const FINEST: u32 = PART_BITS;
/// A use goes on the finest lines of which it is at most this many long.
const LONGEST_USE: usize = 4;

/// Two to the power of its order in bytes. The order is kept in the low bits of its first address.
#[derive(Clone, Copy)]
pub struct Line(pub usize);

impl Line {
    /// The order of the lines for a use of `length` bytes.
    #[inline(always)]
    pub fn order_for(length: usize) -> u32 {
        let mut order = FINEST;
        while (length - 1) >> order >= LONGEST_USE && order + PART_BITS < usize::BITS {
            order += PART_BITS;
        }
        order
    }

    /// The line of this `order` that holds `address`.
    #[inline(always)]
    pub fn at(address: usize, order: u32) -> Line {
        Line(address >> order << order | order as usize)
    }

    #[inline(always)]
    pub fn order(self) -> u32 {
        self.0 as u32 % (1 << FINEST)
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        self.0 >> FINEST << FINEST
    }

    /// Whether it ends before the byte `last`.
    #[inline(always)]
    pub fn is_before(self, last: usize) -> bool {
        self.0 >> self.order() < last >> self.order()
    }

    #[inline(always)]
    pub fn next(self) -> Line {
        Line(self.0 + (1 << self.order()))
    }

    /// A bit for each of its parts that has a byte of `start..end`, which overlaps it.
    #[inline(always)]
    pub fn parts(self, start: usize, end: usize) -> u64 {
        let (base, shift) = (self.start(), self.order() - PART_BITS);
        let first = start.saturating_sub(base) >> shift;
        let last = (end - 1 - base) >> shift;
        u64::MAX << first & u64::MAX >> 63_usize.saturating_sub(last)
    }
}
