//! A ring buffer for one producer and one consumer.
//!
//! It is easy to see that the producer must release a full slot. The consumer must release an empty one
//! too, or its read races with the write that reuses the slot, a lap later.

use dscheck::Verdict;

use crate::example::{Example, Form};

#[dscheck::instrument]
mod program {
    use std::cell::UnsafeCell;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
    use std::{hint, thread};

    const CAPACITY: usize = 2;

    #[derive(Default)]
    struct Ring {
        slots: [UnsafeCell<u32>; CAPACITY],
        pushed: AtomicUsize,
        popped: AtomicUsize,
    }

    // SAFETY: the two counts give each slot to one side at a time.
    unsafe impl Sync for Ring {}

    impl Ring {
        fn push(&self, value: u32) {
            let pushed = self.pushed.load(Relaxed);
            while pushed - self.popped.load(Acquire) == CAPACITY {
                hint::spin_loop();
            }
            // SAFETY: the consumer is done with this slot.
            unsafe { *self.slots[pushed % CAPACITY].get() = value };
            self.pushed.store(pushed + 1, Release);
        }

        fn pop(&self, hand_back: Ordering) -> u32 {
            let popped = self.popped.load(Relaxed);
            while self.pushed.load(Acquire) == popped {
                hint::spin_loop();
            }
            // SAFETY: the producer has filled this slot.
            let value = unsafe { *self.slots[popped % CAPACITY].get() };
            self.popped.store(popped + 1, hand_back);
            value
        }
    }

    pub fn release_slot() {
        two_laps(Release);
    }

    pub fn relaxed_slot() {
        two_laps(Relaxed);
    }

    fn two_laps(hand_back: Ordering) {
        let ring = Ring::default();
        thread::scope(|scope| {
            scope.spawn(|| (1..=4).for_each(|value| ring.push(value)));
            for expected in 1..=4 {
                assert_eq!(ring.pop(hand_back), expected);
            }
        });
    }
}

pub const EXAMPLE: Example = Example {
    name: "spsc_bounded",
    tags: &["queue", "lock-free"],
    forms: &[
        Form::correct("release_slot", program::release_slot),
        Form::broken(
            "relaxed_slot",
            program::relaxed_slot,
            Verdict::DataRace,
            &["rc11", "pso"],
        ),
    ],
};
