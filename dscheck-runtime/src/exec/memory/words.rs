//! A small cache of what is known about the words in use, which spares most lookups in the shadow.

use crate::engine::{LocationId, ThreadId};

const WAYS: usize = 16;

/// One word for each way. An entry is written when its word's history begins in an execution, so
/// one that is left from an earlier execution is never asked about.
pub struct Words {
    addresses: [usize; WAYS],
    locations: [LocationId; WAYS],
    /// Two bits for each of the first threads: it has read, and written, the word with no race,
    /// and no plain access or free has come since.
    checked: [u32; WAYS],
}

#[inline(always)]
fn way_of(address: usize) -> usize {
    (address >> 3 ^ address >> 7) % WAYS
}

impl Words {
    pub fn new() -> Words {
        Words {
            addresses: [0; WAYS],
            locations: [LocationId::NONE; WAYS],
            checked: [0; WAYS],
        }
    }

    #[inline(always)]
    pub fn begin(&mut self, address: usize, location: LocationId) {
        let way = way_of(address);
        (self.addresses[way], self.locations[way], self.checked[way]) = (address, location, 0);
    }

    /// The location that `address` may have. The caller checks it against the graph.
    #[inline(always)]
    pub fn location(&self, address: usize) -> LocationId {
        self.locations[way_of(address)]
    }

    /// Whether this access has to be checked. It is taken to be checked from now on.
    #[inline(always)]
    pub fn needs_check(&mut self, address: usize, thread: ThreadId, writes: bool) -> bool {
        let way = way_of(address);
        if self.addresses[way] != address || thread.0 >= u32::BITS / 2 {
            return true;
        }
        let bit = 1 << (2 * thread.0 + writes as u32);
        let needed = self.checked[way] & bit == 0;
        self.checked[way] |= bit;
        needed
    }

    /// The `size` bytes at `start` have been accessed plainly, or freed.
    #[inline(always)]
    pub fn forget_checks(&mut self, start: usize, size: usize) {
        if size > 16 {
            self.checked = [0; WAYS];
            return;
        }
        // A word lies within one aligned group of eight bytes, and its way is that group's.
        self.checked[way_of(start)] = 0;
        self.checked[way_of(start + size / 2)] = 0;
        self.checked[way_of(start + size.saturating_sub(1))] = 0;
    }

    /// `thread` has lost events, and so may no longer be ordered after all that it was.
    pub fn forget_checks_of(&mut self, thread: ThreadId) {
        let bits = 3u32.checked_shl(2 * thread.0).unwrap_or(0);
        self.checked
            .iter_mut()
            .for_each(|checked| *checked &= !bits);
    }
}
