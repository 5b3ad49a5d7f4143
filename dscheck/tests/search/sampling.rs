//! What both samplers find in programs that are too long for a choice at every step.

use std::cell::Cell;

use dscheck_runtime::internal::report::{Report, Verdict};

use crate::checked::report;

#[dscheck::instrument]
mod programs {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::{Relaxed, SeqCst};
    use std::thread;
    use std::time::Duration;

    static COUNT: AtomicUsize = AtomicUsize::new(0);
    static DONE: AtomicUsize = AtomicUsize::new(0);

    fn count_to(last: usize) {
        (0..last).for_each(|_| _ = COUNT.fetch_add(1, Relaxed));
        DONE.store(1, Relaxed);
    }

    /// Fails if main is held up between two steps for all of the other thread's.
    pub fn long_delay() {
        thread::spawn(|| count_to(100));
        assert!(COUNT.fetch_add(0, SeqCst) + 100 > COUNT.fetch_add(0, SeqCst));
    }

    /// Fails if four loads in a row miss every store.
    pub fn long_lag() {
        thread::spawn(|| count_to(20));
        while DONE.load(Relaxed) == 0 {}
        assert!((0..4).any(|_| COUNT.load(Relaxed) > 0));
    }

    pub fn relies_on_sleep() {
        thread::spawn(|| count_to(1));
        thread::sleep(Duration::from_secs(1));
        assert_eq!(DONE.fetch_add(0, SeqCst), 1);
    }

    pub fn races() {
        thread::spawn(|| count_to(3));
        dscheck::observe(COUNT.load(Relaxed));
    }

    pub fn stores(value: usize) {
        COUNT.store(value, Relaxed);
    }
}

fn samples(seed: &str, body: impl Fn()) -> [Report; 2] {
    let options = |strategy| {
        [
            ("strategy", strategy),
            ("seed", seed),
            ("iterations", "2000"),
            ("advice", "off"),
        ]
    };
    ["random", "pct"].map(|strategy| report(&options(strategy), &body))
}

#[test]
fn both_find_long_delays_old_values_and_early_wake_ups() {
    for program in [
        programs::long_delay,
        programs::long_lag,
        programs::relies_on_sleep,
    ] {
        assert_eq!(
            samples("1", program).map(|report| report.verdict),
            [Verdict::Panic; 2]
        );
    }
}

#[test]
fn a_pass_depends_only_on_the_seed_and_is_no_proof() {
    let outcomes = |seed| {
        samples(seed, programs::races).map(|report| {
            assert_eq!(
                (report.verdict, report.is_complete(), report.executions),
                (Verdict::Pass, false, 2000)
            );
            report.outcomes
        })
    };
    assert_eq!(outcomes("1"), outcomes("1"));
    assert_ne!(outcomes("1"), outcomes("2"));
}

#[test]
fn a_program_that_does_not_repeat_itself_is_noticed() {
    // It is on the stack of the search, which no execution resets.
    let runs = Cell::new(0);
    let reports = samples("1", || programs::stores(runs.replace(runs.get() + 1)));
    assert_eq!(
        reports.map(|report| report.verdict),
        [Verdict::Nondeterminism; 2]
    );
}
