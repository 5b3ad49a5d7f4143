mod slot;

use crate::mailbox::slot::Slot;
use std::sync::atomic::Ordering::{self, Acquire};

/// Passes one number from one thread to another.
#[derive(Default)]
pub struct Mailbox {
    slot: Slot,
    full: flag!(),
}

impl Mailbox {
    /// Sends the number. Any ordering weaker than `Release` is the bug.
    pub fn send(&self, number: u32, ordering: Ordering) {
        self.slot.put(number);
        self.full.store(true, ordering);
    }

    /// Waits for the number.
    pub fn receive(&self) -> u32 {
        while !self.full.load(Acquire) {
            #[cfg_attr(any(), dscheck::skip)]
            std::hint::spin_loop();
        }
        self.slot.get()
    }
}
