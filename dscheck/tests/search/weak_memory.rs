//! Commits in the trace, and the process-wide fence.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use dscheck_runtime::internal::report::{StepKind, Verdict};

use crate::checked::report;

#[dscheck::instrument]
mod programs {
    use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};
    use std::sync::atomic::{AtomicBool, compiler_fence};
    use std::thread;

    static FLAGS: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];
    static mut DATA: u32 = 0;

    pub fn light() {
        compiler_fence(SeqCst);
    }

    /// Each thread raises its flag, runs its fence, and enters if the other flag is down.
    pub fn store_buffering(first: Ordering, fences: [fn(); 2]) {
        let enters = |me: usize, ordering| {
            FLAGS[me].store(true, ordering);
            fences[me]();
            !FLAGS[1 - me].load(Relaxed)
        };
        thread::scope(|threads| {
            let other = threads.spawn(|| enters(1, Relaxed));
            assert!(!(enters(0, first) & other.join().unwrap()), "both entered");
        });
    }

    pub fn publishes(fence: fn()) {
        thread::spawn(|| {
            // SAFETY: it is for the checker to find out whether this races.
            unsafe { DATA = 1 };
            light();
            FLAGS[0].store(true, Relaxed);
        });
        if FLAGS[0].load(Relaxed) {
            fence();
            // SAFETY: as above.
            unsafe { DATA += 1 };
        }
    }
}

#[test]
fn every_stale_read_comes_before_the_commit_that_it_misses() {
    for (memory, first) in [
        ("tso", Relaxed),
        ("tso", SeqCst),
        ("pso", Relaxed),
        ("pso", SeqCst),
    ] {
        let report = report(&[("memory", memory)], || {
            programs::store_buffering(first, [|| {}; 2])
        });
        let steps = report.failure.unwrap().trace.steps;
        let stale: Vec<_> = (0..steps.len())
            .filter(|&step| steps[step].newer_store.is_some())
            .collect();
        assert_eq!(stale.len(), 1, "{steps:#?}");
        let mut later = steps[stale[0]..].iter();
        let commit = later.find(|step| step.kind == StepKind::Commit);
        assert_eq!(commit.unwrap().reads_from, steps[stale[0]].newer_store);
    }
}

#[test]
fn a_process_wide_fence_pairs_with_a_compiler_fence_only() {
    let [heavy, light, none]: [fn(); 3] = [dscheck::membarrier, programs::light, || {}];
    let after_heavy: fn() = || (dscheck::membarrier(), programs::light()).1;
    for memory in ["rc11", "sc", "tso", "pso"] {
        let verdict = |fences| {
            report(&[("memory", memory), ("advice", "off")], || {
                programs::store_buffering(Relaxed, fences)
            })
            .verdict
        };
        let unless_sc = if memory == "sc" {
            Verdict::Pass
        } else {
            Verdict::Panic
        };
        assert_eq!(verdict([heavy, light]), Verdict::Pass, "{memory}");
        assert_eq!(verdict([light, after_heavy]), Verdict::Pass, "{memory}");
        assert_eq!(verdict([heavy, none]), unless_sc, "{memory}");
        let two_light = report(&[("memory", memory), ("advice", "off")], || {
            heavy();
            programs::store_buffering(Relaxed, [light; 2]);
        });
        assert_eq!(two_light.verdict, unless_sc, "{memory}");
    }
}

#[test]
fn a_process_wide_fence_orders_plain_data() {
    let verdict = |fence: fn()| report(&[], || programs::publishes(fence)).verdict;
    assert_eq!(verdict(dscheck::membarrier), Verdict::Pass);
    assert_eq!(verdict(programs::light), Verdict::DataRace);
}
