//! Rounds of a wait loop that look idle, and that some execution needs all the same.

#[dscheck::test]
mod programs {
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::atomic::{AtomicBool, AtomicU32};
    use std::thread;

    #[dscheck::test(leaks = true, expect = "leak")]
    fn a_round_that_only_leaks() {
        let go = AtomicBool::new(false);
        thread::scope(|scope| {
            scope.spawn(|| go.store(true, Relaxed));
            while !go.load(Relaxed) {
                _ = Box::into_raw(Box::new(0u8));
            }
        });
    }

    /// The slow path comes to the same state as the fast one, so only its read tells them apart.
    #[dscheck::test(expect = "data_race")]
    fn a_slow_path_that_only_reads() {
        static mut DATA: u8 = 0;
        static LOCKED: AtomicBool = AtomicBool::new(false);
        static DONE: AtomicBool = AtomicBool::new(false);
        fn lock() {
            if LOCKED
                .compare_exchange_weak(false, true, Relaxed, Relaxed)
                .is_err()
            {
                // SAFETY: this is the race that the search is to find.
                std::hint::black_box(unsafe { DATA });
                while LOCKED
                    .compare_exchange(false, true, Relaxed, Relaxed)
                    .is_err()
                {}
            }
        }
        // SAFETY: as above.
        thread::spawn(|| DONE.load(Relaxed).then(|| unsafe { DATA = 1 }));
        lock();
        DONE.store(true, Relaxed);
    }

    /// The rounds store what is there already, until the other thread's stores are put before them.
    #[test]
    #[should_panic = "overwritten twice"]
    fn rounds_that_store_while_they_read_a_stale_flag() {
        let (go, word) = (AtomicBool::new(false), AtomicU32::new(0));
        let is_overwritten = || {
            word.store(1, Relaxed);
            word.load(Relaxed) == 0
        };
        thread::scope(|scope| {
            scope.spawn(|| {
                while !go.load(Relaxed) {
                    word.store(0, Relaxed);
                }
            });
            scope.spawn(|| assert!(!(is_overwritten() && is_overwritten()), "overwritten twice"));
            go.store(true, Relaxed);
        });
    }
}
