//! Two threads add one to a counter.
//!
//! A load and then a store are two steps, however strong their ordering. If the other thread gets in
//! between them, its increment is overwritten.

use dscheck::Verdict;

use crate::example::{EVERY_MODEL, Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::{Relaxed, SeqCst};
    use std::thread;

    pub fn fetch_add() {
        increment_twice(|counter| {
            counter.fetch_add(1, Relaxed);
        });
    }

    pub fn load_then_store() {
        increment_twice(|counter| {
            let value = counter.load(SeqCst);
            counter.store(value + 1, SeqCst);
        });
    }

    fn increment_twice(increment: fn(&AtomicUsize)) {
        let counter = AtomicUsize::new(0);
        thread::scope(|scope| {
            scope.spawn(|| increment(&counter));
            scope.spawn(|| increment(&counter));
        });
        assert_eq!(counter.load(Relaxed), 2, "an increment was lost");
    }
}

pub const EXAMPLE: Example = Example {
    name: "counter",
    tags: &["basics"],
    forms: &[
        Form::correct("fetch_add", program::fetch_add),
        Form::broken(
            "load_then_store",
            program::load_then_store,
            Verdict::Panic,
            EVERY_MODEL,
        ),
    ],
};
