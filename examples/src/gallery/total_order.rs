//! Two threads set a flag each, and two more watch in which order that happens.
//!
//! Only `SeqCst` puts stores to different atomics into one order that all threads agree on. With
//! `Release` and `Acquire` each watcher may see another flag first, as on POWER but not on x86.

use dscheck::Verdict;

use crate::example::{Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::{self, Acquire, Release, SeqCst};
    use std::thread;

    pub fn seq_cst() {
        watchers_agree(SeqCst, SeqCst);
    }

    pub fn release_acquire() {
        watchers_agree(Release, Acquire);
    }

    fn watchers_agree(set: Ordering, watch: Ordering) {
        let (x, y) = (AtomicBool::new(false), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| x.store(true, set));
            scope.spawn(|| y.store(true, set));
            let x_first = scope.spawn(|| x.load(watch) && !y.load(watch));
            let y_first = scope.spawn(|| y.load(watch) && !x.load(watch));
            let disagree = x_first.join().unwrap() & y_first.join().unwrap();
            assert!(!disagree, "each flag was seen to be set before the other");
        });
    }
}

pub const EXAMPLE: Example = Example {
    name: "total_order",
    tags: &["ordering"],
    forms: &[
        Form::correct("seq_cst", program::seq_cst),
        Form::broken(
            "release_acquire",
            program::release_acquire,
            Verdict::Panic,
            &["rc11"],
        ),
    ],
};
