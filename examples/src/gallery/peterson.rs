//! Peterson's lock for two threads: say that you want in, give way, and wait while the other wants in
//! and it is its turn.
//!
//! It was designed for sequential consistency. Under anything weaker a thread's wish may still be in
//! its store buffer when the other looks, and both enter.

use dscheck::Verdict;

use crate::example::{Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
    use std::sync::atomic::{AtomicBool, AtomicUsize};
    use std::{hint, thread};

    struct Peterson {
        wants: [AtomicBool; 2],
        turn: AtomicUsize,
        store: Ordering,
        load: Ordering,
    }

    impl Peterson {
        fn lock(&self, me: usize) {
            let other = 1 - me;
            self.wants[me].store(true, self.store);
            self.turn.store(other, self.store);
            while self.wants[other].load(self.load) && self.turn.load(self.load) == other {
                hint::spin_loop();
            }
        }

        fn unlock(&self, me: usize) {
            self.wants[me].store(false, self.store);
        }
    }

    pub fn seq_cst() {
        both_enter(SeqCst, SeqCst);
    }

    pub fn release_acquire() {
        both_enter(Release, Acquire);
    }

    pub fn relaxed() {
        both_enter(Relaxed, Relaxed);
    }

    fn both_enter(store: Ordering, load: Ordering) {
        static mut VISITS: u32 = 0;
        let lock = Peterson {
            wants: Default::default(),
            turn: AtomicUsize::new(0),
            store,
            load,
        };
        let visit = |me| {
            lock.lock(me);
            // SAFETY: the lock is held, if it is one.
            unsafe { VISITS += 1 };
            lock.unlock(me);
        };
        thread::scope(|scope| {
            scope.spawn(|| visit(1));
            visit(0);
        });
    }
}

pub const EXAMPLE: Example = Example {
    name: "peterson",
    tags: &["lock", "ordering"],
    forms: &[
        Form::correct("seq_cst", program::seq_cst),
        Form::broken(
            "release_acquire",
            program::release_acquire,
            Verdict::DataRace,
            &["rc11", "tso", "pso"],
        ),
        Form::broken(
            "relaxed",
            program::relaxed,
            Verdict::DataRace,
            &["rc11", "tso", "pso"],
        ),
    ],
};
