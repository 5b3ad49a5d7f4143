//! Left-right keeps two copies of a value, so that readers never wait. The writer changes the idle
//! copy, sends readers there, waits for those still on the other, and changes that too.
//!
//! Readers sign in at one of two counters, so that new ones cannot keep the writer waiting for ever.
//! The writer must drain both: a slow reader may have signed in at the one that is out of use.

use dscheck::Verdict;

use crate::example::{EVERY_MODEL, Example, Form};

#[dscheck::instrument]
mod program {
    use std::cell::UnsafeCell;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::SeqCst;
    use std::{hint, thread};

    #[derive(Default)]
    struct LeftRight {
        copies: [UnsafeCell<u32>; 2],
        /// The copy that readers use.
        side: AtomicUsize,
        readers: [AtomicUsize; 2],
        /// The counter at which readers sign in.
        version: AtomicUsize,
    }

    // SAFETY: the writer changes a copy only while no reader can be on it.
    unsafe impl Sync for LeftRight {}

    impl LeftRight {
        fn read(&self) -> u32 {
            let readers = &self.readers[self.version.load(SeqCst)];
            readers.fetch_add(1, SeqCst);
            let side = self.side.load(SeqCst);
            // SAFETY: the writer waits for us before it changes this copy.
            let value = unsafe { *self.copies[side].get() };
            readers.fetch_sub(1, SeqCst);
            value
        }

        /// For one writer at a time.
        fn write(&self, value: u32, drains_both: bool) {
            let old = self.side.load(SeqCst);
            // SAFETY: the last write waited until this copy had no readers.
            unsafe { *self.copies[1 - old].get() = value };
            self.side.store(1 - old, SeqCst);

            let version = self.version.load(SeqCst);
            while drains_both && self.readers[1 - version].load(SeqCst) != 0 {
                hint::spin_loop();
            }
            self.version.store(1 - version, SeqCst);
            while self.readers[version].load(SeqCst) != 0 {
                hint::spin_loop();
            }
            // SAFETY: every reader that may have seen the old side has left.
            unsafe { *self.copies[old].get() = value };
        }
    }

    pub fn drain_both() {
        read_during_two_writes(true);
    }

    pub fn drain_one() {
        read_during_two_writes(false);
    }

    fn read_during_two_writes(drains_both: bool) {
        let shared = LeftRight::default();
        thread::scope(|scope| {
            scope.spawn(|| {
                let (first, second) = (shared.read(), shared.read());
                assert!(first <= second, "the value went back");
            });
            shared.write(1, drains_both);
            shared.write(2, drains_both);
        });
    }
}

pub const EXAMPLE: Example = Example {
    name: "left_right",
    tags: &["lock"],
    forms: &[
        Form::correct("drain_both", program::drain_both),
        Form::broken(
            "drain_one",
            program::drain_one,
            Verdict::DataRace,
            EVERY_MODEL,
        ),
    ],
};
