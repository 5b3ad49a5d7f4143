//! Atomic blocks, waits for a condition, invariants and final checks, under every strategy.

use dscheck_runtime::internal::report::{Report, Verdict};

use crate::checked::report;

#[dscheck::instrument]
mod programs {
    use std::cell::UnsafeCell;
    use std::sync::Mutex;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::{Acquire, Relaxed};
    use std::thread;

    use dscheck::{assume, atomically, await_until, choose, observe};

    static A: AtomicUsize = AtomicUsize::new(0);
    static B: AtomicUsize = AtomicUsize::new(0);
    static PLAIN: Plain = Plain(UnsafeCell::new(0));

    struct Plain(UnsafeCell<u32>);
    // SAFETY: it is for the checker to find out whether uses race.
    unsafe impl Sync for Plain {}

    fn bump_plain() -> u32 {
        // SAFETY: as for `Sync`.
        unsafe {
            *PLAIN.0.get() += 1;
            *PLAIN.0.get()
        }
    }

    fn both(one: impl FnOnce() + Send, other: impl FnOnce() + Send) {
        thread::scope(|threads| {
            threads.spawn(one);
            threads.spawn(other);
        });
    }

    fn bump(cell: &AtomicUsize) {
        cell.store(cell.load(Relaxed) + 1, Relaxed);
    }

    fn bump_both() {
        bump(&A);
        bump(&B);
    }

    fn assert_equal() {
        assert_eq!(A.load(Relaxed), B.load(Relaxed), "they differ");
    }

    pub fn increments() {
        both(
            || atomically(|| bump(&A)),
            || atomically(|| atomically(|| bump(&A))),
        );
        assert_eq!(A.load(Relaxed), 2);
    }

    pub fn apart() {
        both(|| atomically(|| bump(&A)), || atomically(|| bump(&B)));
    }

    pub fn reader_outside() {
        both(
            || atomically(bump_both),
            || assert!(A.load(Acquire) <= B.load(Relaxed)),
        );
    }

    pub fn chooser() {
        both(
            || atomically(|| A.store(A.load(Relaxed) + choose([1, 2]), Relaxed)),
            || A.store(10, Relaxed),
        );
        observe(A.load(Relaxed));
    }

    pub fn assumer() {
        let second = || {
            bump(&B);
            assume(A.load(Relaxed) == 1);
        };
        both(
            || atomically(second),
            || observe(atomically(|| (bump(&A), B.load(Relaxed)).1)),
        );
    }

    pub fn lock_of_blocks() {
        let critical = || {
            await_until(|| A.swap(1, Relaxed) == 0);
            observe(bump_plain());
            atomically(|| A.store(0, Relaxed));
        };
        both(critical, critical);
    }

    pub fn plain_in_blocks() {
        both(
            || observe(atomically(bump_plain)),
            || observe(atomically(bump_plain)),
        );
    }

    pub fn plain_beside_a_block() {
        both(|| _ = atomically(bump_plain), || _ = bump_plain());
    }

    pub fn awaits(wanted: usize) {
        let sum = || {
            [&A, &B]
                .iter()
                .map(|cell| cell.load(Relaxed))
                .sum::<usize>()
        };
        both(|| await_until(|| sum() == wanted), bump_both);
    }

    pub fn blocks_inside() {
        let lock = Mutex::new(());
        both(|| drop(lock.lock()), || atomically(|| drop(lock.lock())));
    }

    pub fn panics_inside() {
        both(
            || assert!(std::panic::catch_unwind(|| atomically(|| panic!("caught"))).is_err()),
            || atomically(bump_both),
        );
    }

    pub fn transfer(atomic: bool) {
        dscheck::with_invariant(assert_equal, || {
            if atomic {
                atomically(bump_both)
            } else {
                bump_both()
            }
        });
    }

    /// The invariant fails only while one thread has stored and the other has not, in one order.
    pub fn one_order_of_unrelated_stores() {
        dscheck::with_invariant(
            || assert!(A.load(Relaxed) >= B.load(Relaxed), "they differ"),
            || both(|| bump(&A), || bump(&B)),
        );
    }

    pub fn detached(cell: &'static AtomicUsize) {
        dscheck::finally(|| assert_eq!(A.load(Relaxed) + B.load(Relaxed), 2, "one is lost"));
        thread::spawn(|| bump(&A));
        thread::spawn(|| drop(thread::spawn(|| bump(cell))));
    }

    pub fn detached_apart() {
        detached(&B);
    }

    pub fn detached_together() {
        detached(&A);
    }

    pub fn never_ends() {
        dscheck::finally(|| {});
        thread::spawn(|| {
            loop {
                thread::park()
            }
        });
    }
}

/// The exhaustive search's report, after checking that it and both samplers end in `verdict`.
#[track_caller]
fn ends_in(verdict: Verdict, memory: &str, body: impl Fn()) -> Report {
    let [_, _, exhaustive] = ["random", "pct", "exhaustive"].map(|strategy| {
        let report = report(
            &[
                ("strategy", strategy),
                ("iterations", "200"),
                ("memory", memory),
            ],
            &body,
        );
        assert_eq!(report.verdict, verdict, "{strategy}: {:?}", report.failure);
        report
    });
    exhaustive
}

fn outcomes(report: &Report) -> Vec<&str> {
    report
        .outcomes
        .iter()
        .map(|outcome| outcome.value.as_str())
        .collect()
}

#[track_caller]
fn says(report: Report, text: &str) {
    let failure = report.failure.unwrap();
    assert!(failure.message.contains(text), "{}", failure.message);
    assert!(!failure.trace.steps.is_empty());
}

#[test]
fn blocks_conflict_only_with_what_they_touch() {
    for memory in ["rc11", "sc", "tso", "pso"] {
        assert_eq!(
            ends_in(Verdict::Pass, memory, programs::increments).executions,
            2
        );
        assert_eq!(
            ends_in(Verdict::Pass, memory, programs::apart).executions,
            1
        );
        ends_in(Verdict::Pass, memory, programs::reader_outside);
    }
}

#[test]
fn a_block_may_choose_assume_and_unwind() {
    assert_eq!(
        outcomes(&ends_in(Verdict::Pass, "rc11", programs::chooser)),
        ["10", "11", "12"]
    );
    assert_eq!(
        outcomes(&ends_in(Verdict::Pass, "rc11", programs::assumer)),
        ["0"]
    );
    ends_in(Verdict::Pass, "rc11", programs::panics_inside);
}

#[test]
fn blocks_protect_plain_data() {
    for program in [programs::lock_of_blocks, programs::plain_in_blocks] {
        assert_eq!(
            outcomes(&ends_in(Verdict::Pass, "rc11", program)),
            ["1, 2", "2, 1"]
        );
    }
    ends_in(Verdict::DataRace, "rc11", programs::plain_beside_a_block);
}

#[test]
fn a_condition_that_may_be_missed_is_a_deadlock() {
    assert_eq!(
        ends_in(Verdict::Pass, "rc11", || programs::awaits(2)).executions,
        1
    );
    ends_in(Verdict::Deadlock, "rc11", || programs::awaits(1));
}

#[test]
fn waiting_inside_a_block_is_refused() {
    says(
        ends_in(Verdict::Incomplete, "rc11", programs::blocks_inside),
        "out of the closure",
    );
}

#[test]
fn an_invariant_is_tried_in_every_state() {
    ends_in(Verdict::Pass, "sc", || programs::transfer(true));
    says(
        ends_in(Verdict::Panic, "sc", || programs::transfer(false)),
        "they differ",
    );
    says(
        ends_in(
            Verdict::Panic,
            "sc",
            programs::one_order_of_unrelated_stores,
        ),
        "they differ",
    );
}

#[test]
fn a_final_check_waits_for_detached_threads() {
    ends_in(Verdict::Pass, "rc11", programs::detached_apart);
    says(
        ends_in(Verdict::Panic, "rc11", programs::detached_together),
        "one is lost",
    );
    ends_in(Verdict::Deadlock, "rc11", programs::never_ends);
}

#[test]
#[should_panic(expected = "dscheck::atomically works only in a checked test")]
fn a_block_outside_a_checked_test_is_refused() {
    dscheck::atomically(|| {});
}
