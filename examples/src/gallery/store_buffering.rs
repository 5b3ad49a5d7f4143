//! Each of two threads raises its own flag and then looks at the other's.
//!
//! In every interleaving one of them sees a flag. But a store may wait in a buffer while the load after
//! it goes ahead, even on x86, and `Release` and `Acquire` do not forbid that. `SeqCst` does.

use dscheck::Verdict;

use crate::example::{Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
    use std::sync::atomic::{AtomicBool, fence};
    use std::thread;

    pub fn seq_cst() {
        one_sees_the_other(|mine, theirs| {
            mine.store(true, SeqCst);
            theirs.load(SeqCst)
        });
    }

    pub fn fenced() {
        one_sees_the_other(|mine, theirs| {
            mine.store(true, Relaxed);
            fence(SeqCst);
            theirs.load(Relaxed)
        });
    }

    pub fn release_acquire() {
        one_sees_the_other(|mine, theirs| {
            mine.store(true, Release);
            theirs.load(Acquire)
        });
    }

    fn one_sees_the_other(raise_and_look: fn(&AtomicBool, &AtomicBool) -> bool) {
        let (left, right) = (AtomicBool::new(false), AtomicBool::new(false));
        thread::scope(|scope| {
            let other = scope.spawn(|| raise_and_look(&left, &right));
            let saw_left = raise_and_look(&right, &left);
            let saw_right = other.join().unwrap();
            assert!(saw_left || saw_right, "neither thread saw the other's flag");
        });
    }
}

pub const EXAMPLE: Example = Example {
    name: "store_buffering",
    tags: &["ordering"],
    forms: &[
        Form::correct("seq_cst", program::seq_cst),
        Form::correct("fenced", program::fenced),
        Form::broken(
            "release_acquire",
            program::release_acquire,
            Verdict::Panic,
            &["rc11", "tso", "pso"],
        ),
    ],
};
