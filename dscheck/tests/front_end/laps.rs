//! Waits that look at several flags in turn, and waits whose locals are unknown.

#[dscheck::test(max_steps = 5000)]
mod programs {
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::{Acquire, Release};
    use std::thread;

    /// Sets the flags in `set` beside `wait`.
    fn beside(set: &[usize], wait: fn(&[AtomicBool; 3])) {
        let flags = [const { AtomicBool::new(false) }; 3];
        thread::scope(|scope| {
            scope.spawn(|| set.iter().for_each(|&it| flags[it].store(true, Release)));
            wait(&flags);
        });
    }

    fn first_set(flags: &[AtomicBool; 3]) -> usize {
        let mut at = 0;
        while !flags[at].load(Acquire) {
            at = (at + 1) % 3;
            thread::yield_now();
        }
        at
    }

    #[test]
    fn a_round_robin_ends() {
        beside(&[1], |flags| assert_eq!(first_set(flags), 1));
    }

    #[dscheck::test(expect = "livelock")]
    fn a_round_robin_for_nothing_is_a_livelock() {
        beside(&[], |flags| _ = first_set(flags));
    }

    #[dscheck::test(expect = "panic")]
    fn a_round_robin_may_come_to_a_later_flag_first() {
        beside(&[2, 0], |flags| assert_eq!(first_set(flags), 0));
    }

    #[test]
    fn one_that_counts_and_passes_over_itself_ends() {
        beside(&[2], |flags| {
            let mut tries = 0usize;
            while tries % 3 == 1 || !flags[tries % 3].load(Acquire) {
                tries += 1;
                std::hint::spin_loop();
            }
        });
    }

    #[test]
    fn long_work_that_looks_now_and_then_is_no_wait() {
        beside(&[], |flags| {
            let mut done = 0;
            while done < 50_000 && !(done % 1024 == 0 && flags[0].load(Acquire)) {
                done += 1;
            }
            assert_eq!(done, 50_000);
        });
    }

    #[dscheck::test(expect = "panic")]
    fn one_that_gives_up_is_followed_to_its_end() {
        beside(&[1], |flags| {
            let mut tries = 0;
            while !flags[tries % 2].load(Acquire) {
                tries += 1;
                assert!(tries < 501);
                thread::yield_now();
            }
        });
    }

    macro_rules! lock {
        ($flag:expr) => {
            while $flag.swap(true, Acquire) {}
        };
    }

    #[test]
    fn a_spin_lock_in_a_macro_ends() {
        let held = AtomicBool::new(false);
        let run = || {
            lock!(held);
            held.store(false, Release);
        };
        thread::scope(|scope| {
            scope.spawn(run);
            run();
        });
    }
}
