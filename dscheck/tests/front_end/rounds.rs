//! Which loops are searched exactly, and what becomes of those that meet the bound `rounds`.

#[dscheck::test(driver = true)]
mod programs {
    use std::hint::spin_loop;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use std::sync::atomic::{AtomicBool, AtomicU32};
    use std::thread;

    use dscheck::{Checker, Exploration, Verdict, observe};

    /// Runs `wait` beside a thread that sets its flag, first as the earlier thread and then as the later.
    fn beside_a_setter(wait: fn(&AtomicBool)) -> [Exploration; 2] {
        [true, false].map(|waits_first| {
            let checker = Checker::new().option("max_steps", 40_000);
            checker.explore(|| {
                let flag = AtomicBool::new(false);
                let set: fn(&AtomicBool) = |flag| flag.store(true, Release);
                let (first, second) = if waits_first {
                    (wait, set)
                } else {
                    (set, wait)
                };
                thread::scope(|scope| {
                    scope.spawn(|| second(&flag));
                    first(&flag);
                });
            })
        })
    }

    fn count_rounds(flag: &AtomicBool, most: u32) -> u32 {
        let mut rounds = 0;
        while !flag.load(Acquire) {
            rounds = most.min(rounds + 1);
            spin_loop();
        }
        rounds
    }

    #[test]
    fn a_counter_that_saturates_is_searched_exactly() {
        for found in beside_a_setter(|flag| observe(count_rounds(flag, 3))) {
            assert!(found.assert_outcomes(["0", "1", "2", "3"]).is_complete());
        }
    }

    #[test]
    #[cfg(target_arch = "x86_64")]
    fn a_counter_that_is_dead_afterwards_adds_no_execution() {
        for found in beside_a_setter(|flag| _ = count_rounds(flag, 20)) {
            assert_eq!((found.is_complete(), found.executions()), (true, 1));
        }
    }

    #[test]
    fn a_counter_with_no_end_is_followed_for_64_rounds_and_named() {
        for found in beside_a_setter(|flag| observe(count_rounds(flag, u32::MAX))) {
            assert!(!found.assert_sometimes(|it| it == "63").is_complete());
        }
    }

    #[test]
    fn a_loop_is_seen_to_give_up_long_after_the_bound() {
        for found in beside_a_setter(|flag| assert!((0..3000).any(|_| flag.load(Acquire)))) {
            assert_eq!(found.verdict(), Verdict::Panic);
        }
    }

    #[test]
    fn a_wait_by_recursion_meets_the_bound_and_not_the_end_of_its_stack() {
        fn wait(flag: &AtomicBool) {
            if !flag.load(Acquire) {
                wait(std::hint::black_box(flag));
            }
            spin_loop();
        }
        for found in beside_a_setter(wait) {
            assert!(!found.assert_passes().is_complete());
        }
    }

    #[test]
    fn a_count_that_never_repeats_is_no_livelock() {
        let checker = Checker::new().option("max_steps", 40_000);
        let [repeats, counts] = [100, u32::MAX]
            .map(|most| checker.explore(|| _ = count_rounds(&AtomicBool::new(false), most)));
        assert_eq!(repeats.verdict(), Verdict::Livelock);
        assert_eq!(counts.verdict(), Verdict::Incomplete);
    }

    #[test]
    fn two_short_loops_that_store_are_searched_exactly() {
        let found = Checker::new().explore(|| {
            let (stop, count) = (AtomicBool::new(false), AtomicU32::new(0));
            let work = || {
                for _ in (0..5).take_while(|_| !stop.load(Relaxed)) {
                    count.fetch_add(1, Relaxed);
                }
            };
            thread::scope(|scope| {
                scope.spawn(work);
                work();
            });
        });
        assert_eq!((found.is_complete(), found.executions()), (true, 252));
    }
}

#[dscheck::test(advice = "off")]
#[ignore = "fixture"]
fn undone_claims_crowd_out_a_permit() {
    use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
    use std::thread;

    static IN_USE: AtomicU32 = AtomicU32::new(1);
    fn try_acquire(count: u32) -> bool {
        let is_granted = IN_USE.fetch_add(count, SeqCst) + count <= 2;
        if !is_granted {
            IN_USE.fetch_sub(count, SeqCst);
        }
        is_granted
    }
    let batch = thread::spawn(|| {
        while !try_acquire(2) {
            thread::yield_now();
        }
    });
    let is_granted = (0..8).any(|_| {
        while IN_USE.load(SeqCst) >= 2 {
            thread::yield_now();
        }
        try_acquire(1)
    });
    IN_USE.fetch_sub(1 + u32::from(is_granted), SeqCst);
    batch.join().unwrap();
    assert!(is_granted);
}

#[test]
fn a_failure_past_the_bound_of_a_loop_that_stores_has_its_trace() {
    let printed = crate::failure_of("rounds::undone_claims_crowd_out_a_permit");
    assert!(printed.contains("DSCHECK_REPLAY="), "{printed}");
}
