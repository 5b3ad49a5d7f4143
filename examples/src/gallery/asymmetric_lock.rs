//! A lock that costs its owner no fence, and its rare visitor a system call.
//!
//! Each side raises its flag and looks at the other's, which needs a fence on both. The visitor's
//! `membarrier` runs one on every thread, so the owner need only restrain the compiler. An ordinary
//! fence in its place orders the visitor alone.

use dscheck::Verdict;

use crate::example::{Example, Form};

#[dscheck::instrument]
mod program {
    use std::cell::UnsafeCell;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
    use std::sync::atomic::{AtomicBool, compiler_fence, fence};
    use std::{hint, thread};

    #[derive(Default)]
    struct BiasedLock {
        owner: AtomicBool,
        visitor: AtomicBool,
        uses: UnsafeCell<u32>,
    }

    // SAFETY: only the side that holds the lock touches `uses`.
    unsafe impl Sync for BiasedLock {}

    impl BiasedLock {
        fn use_as_owner(&self) {
            loop {
                self.owner.store(true, Relaxed);
                compiler_fence(SeqCst);
                if !self.visitor.load(Acquire) {
                    break;
                }
                self.owner.store(false, Release);
                while self.visitor.load(Relaxed) {
                    hint::spin_loop();
                }
            }
            // SAFETY: a visitor that comes now sees our flag.
            unsafe { *self.uses.get() += 1 };
            self.owner.store(false, Release);
        }

        fn use_as_visitor(&self, heavy_fence: fn()) {
            self.visitor.store(true, Relaxed);
            heavy_fence();
            while self.owner.load(Acquire) {
                hint::spin_loop();
            }
            // SAFETY: an owner that comes now sees our flag.
            unsafe { *self.uses.get() += 1 };
            self.visitor.store(false, Release);
        }
    }

    pub fn membarrier() {
        visit(dscheck::membarrier);
    }

    pub fn ordinary_fence() {
        visit(|| fence(SeqCst));
    }

    fn visit(heavy_fence: fn()) {
        let lock = BiasedLock::default();
        thread::scope(|scope| {
            scope.spawn(|| lock.use_as_visitor(heavy_fence));
            lock.use_as_owner();
        });
        assert_eq!(lock.uses.into_inner(), 2);
    }
}

pub const EXAMPLE: Example = Example {
    name: "asymmetric_lock",
    tags: &["lock", "ordering"],
    forms: &[
        Form::correct("membarrier", program::membarrier),
        Form::broken(
            "ordinary_fence",
            program::ordinary_fence,
            Verdict::DataRace,
            &["rc11", "tso", "pso"],
        ),
    ],
};
