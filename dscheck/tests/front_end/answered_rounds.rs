//! A round that leaves memory as it was is no wait if another thread has moved it on.

#[dscheck::test]
mod programs {
    #![allow(clippy::missing_spin_loop, reason = "a wait needs no hint")]

    use std::cell::UnsafeCell;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
    use std::sync::atomic::{AtomicBool, AtomicU8};
    use std::thread;

    #[derive(Default)]
    struct Guarded(AtomicBool, UnsafeCell<bool>);
    // SAFETY: the cell is used only under the lock.
    unsafe impl Sync for Guarded {}

    impl Guarded {
        fn lock(&self) {
            while self
                .0
                .compare_exchange(false, true, Acquire, Relaxed)
                .is_err()
            {}
        }

        fn unlock(&self) {
            self.0.store(false, Release);
        }

        fn wait(&self) {
            self.lock();
            // SAFETY: the lock is held.
            while !unsafe { *self.1.get() } {
                self.unlock();
                self.lock();
            }
            self.unlock();
        }
    }

    #[test]
    fn a_lock_that_is_given_up_and_taken_again() {
        let ready = Guarded::default();
        thread::scope(|scope| {
            scope.spawn(|| ready.wait());
            ready.lock();
            // SAFETY: the lock is held.
            unsafe { *ready.1.get() = true };
            ready.unlock();
        });
    }

    #[dscheck::test(expect = "livelock")]
    fn such_a_wait_for_nothing() {
        Guarded::default().wait();
    }

    #[test]
    fn three_handshakes() {
        let [request, answer, stop] = [const { AtomicBool::new(false) }; 3];
        thread::scope(|scope| {
            scope.spawn(|| {
                while !stop.load(SeqCst) {
                    for level in [true, false] {
                        request.store(level, SeqCst);
                        while answer.load(SeqCst) != level {}
                    }
                }
            });
            for is_last in [false, false, true] {
                while !request.load(SeqCst) {}
                answer.store(true, SeqCst);
                while request.load(SeqCst) {}
                stop.store(is_last, SeqCst);
                answer.store(false, SeqCst);
            }
        });
    }

    #[dscheck::test(driver = true)]
    fn two_polls_do_not_keep_each_other_going() {
        let found = dscheck::Checker::new().explore(|| {
            let (readers, done) = (AtomicU8::new(0), AtomicBool::new(false));
            let poll = || {
                while !done.load(SeqCst) {
                    readers.fetch_add(1, SeqCst);
                    readers.fetch_sub(1, SeqCst);
                }
            };
            thread::scope(|scope| {
                scope.spawn(poll);
                scope.spawn(poll);
                done.store(true, SeqCst);
            });
        });
        assert!(found.assert_passes().executions() < 50_000);
    }
}
