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
