//! What a wait loop does in its rounds is neither lost nor taken for a hang.
#![allow(clippy::missing_spin_loop, reason = "a loop with no hint waits too")]

use crate::rerun::run;

#[test]
fn a_sampled_wait_ends_on_a_write_to_any_word_that_it_reads() {
    let sampled = [
        ("DSCHECK_STRATEGY", "random"),
        ("DSCHECK_ITERATIONS", "100"),
    ];
    let done = run("findings::waits::cases::waits_for_either", &sampled);
    assert_eq!(done.assert(0, &[]).json()["executions"], 100);
}

#[dscheck::test]
mod cases {
    use std::hint::black_box;
    use std::sync::Mutex;
    use std::sync::atomic::Ordering::{Relaxed, SeqCst};
    use std::sync::atomic::{AtomicBool, AtomicUsize};
    use std::thread;

    static FLAG: AtomicBool = AtomicBool::new(false);
    static OTHER: AtomicBool = AtomicBool::new(false);
    static WORD: AtomicUsize = AtomicUsize::new(0);

    #[dscheck::test(expect = "panic")]
    fn a_write_that_its_round_undoes_can_be_seen() {
        thread::spawn(|| {
            while !FLAG.load(SeqCst) {
                WORD.fetch_add(1, SeqCst);
                WORD.fetch_sub(1, SeqCst);
            }
        });
        let seen = WORD.load(SeqCst);
        FLAG.store(true, SeqCst);
        assert_eq!(seen, 0);
    }

    #[test]
    fn a_poll_under_a_lock_lets_the_writer_in() {
        let ready = Mutex::new(false);
        thread::scope(|scope| {
            scope.spawn(|| *ready.lock().unwrap() = true);
            while !*ready.lock().unwrap() {}
        });
    }

    #[test]
    fn a_poll_under_a_lock_lets_a_spinning_writer_in() {
        let lock = || while FLAG.swap(true, SeqCst) {};
        let unlock = || FLAG.store(false, SeqCst);
        let writer = thread::spawn(move || {
            lock();
            OTHER.store(true, Relaxed);
            unlock();
        });
        lock();
        while !OTHER.load(Relaxed) {
            unlock();
            lock();
        }
        unlock();
        writer.join().unwrap();
    }

    #[test]
    #[ignore = "fixture"]
    fn waits_for_either() {
        thread::spawn(|| OTHER.store(true, Relaxed));
        while !FLAG.load(Relaxed) && !OTHER.load(Relaxed) {}
    }

    #[test]
    fn addresses_repeat_after_a_round_that_allocates() {
        thread::spawn(|| FLAG.store(true, Relaxed));
        while !*black_box(Box::new(FLAG.load(Relaxed))) {}
        let other = thread::spawn(|| OTHER.store(true, Relaxed));
        WORD.store(Box::into_raw(Box::new(0_u8)).addr(), Relaxed);
        OTHER.load(Relaxed);
        other.join().unwrap();
    }

    #[dscheck::test(expect = "panic")]
    fn a_weak_exchange_may_fail_for_no_reason() {
        WORD.compare_exchange_weak(0, 1, SeqCst, SeqCst).unwrap();
    }

    #[test]
    fn a_loop_outlasts_a_spurious_failure() {
        while WORD.compare_exchange_weak(0, 1, SeqCst, SeqCst).is_err() {}
    }

    #[dscheck::test(expect = "panic")]
    fn a_thread_that_hangs_while_it_unwinds_is_blamed_for_its_panic() {
        struct Waits;
        impl Drop for Waits {
            fn drop(&mut self) {
                while !FLAG.load(Relaxed) {}
            }
        }
        let _waits = Waits;
        panic!("the bug");
    }
}
