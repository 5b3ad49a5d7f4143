use std::cell::UnsafeCell;

#[derive(Default)]
pub(crate) struct Slot(UnsafeCell<u32>);

// SAFETY: the mailbox orders the one write before any read.
unsafe impl Sync for Slot {}

impl Slot {
    pub(super) fn put(&self, number: u32) {
        // SAFETY: as above.
        unsafe { *self.0.get() = number };
    }

    pub(super) fn get(&self) -> u32 {
        // SAFETY: as above.
        unsafe { *self.0.get() }
    }
}
