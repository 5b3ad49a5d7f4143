//! A sequence lock: the writer makes a number odd while it writes, and a reader tries again unless the
//! number was even and the same before and after.
//!
//! The data is relaxed, so it takes two fences to keep it between the number's accesses. Without them
//! a reader may accept half of a write.

use dscheck::Verdict;

use crate::example::{Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use std::sync::atomic::{AtomicU32, fence};
    use std::thread;

    #[derive(Default)]
    struct SeqLock<const FENCED: bool> {
        sequence: AtomicU32,
        halves: [AtomicU32; 2],
    }

    impl<const FENCED: bool> SeqLock<FENCED> {
        /// For one writer at a time.
        fn write(&self, value: u32) {
            let sequence = self.sequence.load(Relaxed);
            self.sequence.store(sequence + 1, Relaxed);
            if FENCED {
                fence(Release);
            }
            self.halves[0].store(value, Relaxed);
            self.halves[1].store(value, Relaxed);
            self.sequence.store(sequence + 2, Release);
        }

        fn read(&self) -> (u32, u32) {
            loop {
                let before = self.sequence.load(Acquire);
                let pair = (self.halves[0].load(Relaxed), self.halves[1].load(Relaxed));
                if FENCED {
                    fence(Acquire);
                }
                if before.is_multiple_of(2) && self.sequence.load(Relaxed) == before {
                    return pair;
                }
            }
        }

        fn read_while_writing(&self) {
            thread::scope(|scope| {
                scope.spawn(|| (1..=2).for_each(|value| self.write(value)));
                let (low, high) = self.read();
                assert_eq!(low, high, "the read is torn");
            });
        }
    }

    pub fn fenced() {
        SeqLock::<true>::default().read_while_writing();
    }

    pub fn unfenced() {
        SeqLock::<false>::default().read_while_writing();
    }
}

pub const EXAMPLE: Example = Example {
    name: "seqlock",
    tags: &["lock", "ordering"],
    forms: &[
        Form::correct("fenced", program::fenced),
        Form::broken(
            "unfenced",
            program::unfenced,
            Verdict::Panic,
            &["rc11", "pso"],
        ),
    ],
};
