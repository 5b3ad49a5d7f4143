//! Threads that cannot overlap share a lane of the vector clocks, which changes no view.

use std::time::Instant;

use dscheck_runtime::internal::check;
use dscheck_runtime::internal::engine::{Action, EventId, Graph};
use dscheck_runtime::internal::exec::{Ending, Executor};
use dscheck_runtime::internal::harness::in_fork;
use dscheck_runtime::internal::options::{Memory, Options};
use dscheck_runtime::internal::report::{Report, Verdict};

use crate::checked::report;
use crate::{seeds, under};

#[dscheck::instrument]
mod programs {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use std::thread;

    use fastrand::Rng;

    static CELL: AtomicUsize = AtomicUsize::new(0);
    static mut DATA: usize = 0;

    pub fn one_after_another(threads: usize) {
        for _ in 0..threads {
            thread::spawn(|| CELL.fetch_add(1, Relaxed)).join().unwrap();
        }
    }

    /// Threads that spawn and join by what they read, so that lanes differ between executions.
    pub fn family(seed: u64, depth: u32) {
        let (mut random, mut children) = (Rng::with_seed(seed), Vec::new());
        for _ in 0..[1, 3, 5][depth as usize] {
            let seed = random.u64(..);
            match random.u32(0..if depth == 0 { 2 } else { 7 }) {
                0 => CELL.store(1, Release),
                1 if CELL.load(Acquire) == 0 => {}
                1..=3 if depth > 0 => {
                    let child = thread::spawn(move || family(seed, 0));
                    child.join().unwrap();
                }
                4 | 5 => children.push(thread::spawn(move || family(seed, depth - 1))),
                _ => children.drain(..).for_each(|it| it.join().unwrap()),
            }
        }
    }

    /// The reader sees the first of two threads of one lane, or both, or neither.
    pub fn reads_beside_a_lane(needed: usize) {
        let reader = thread::spawn(move || {
            if CELL.load(Acquire) >= needed {
                // SAFETY: it is not, unless the second thread has been seen. dscheck is to say so.
                std::hint::black_box(unsafe { DATA });
            }
        });
        for number in 1..=2 {
            let write = move || {
                // SAFETY: as above.
                unsafe { DATA = number };
                CELL.store(number, Release);
            };
            thread::spawn(write).join().unwrap();
        }
        reader.join().unwrap();
    }
}

const MOST_EXECUTIONS: u64 = 60;

/// The number of executions of `program` that were run, and the sum of their graphs' measures.
fn survey(options: &Options, program: impl Fn(), measure: fn(&Graph) -> usize) -> (u64, u64) {
    let report = in_fork(|| {
        let mut report = Report::default();
        let search = |executor: &mut Executor| {
            executor.begin(check::search(options, executor));
            while report.executions < MOST_EXECUTIONS
                && let Some(ending) = executor.run_next()
            {
                match ending {
                    Ending::Restart => executor.begin(check::search(options, executor)),
                    ending => assert!(matches!(ending, Ending::Complete), "{ending:?}"),
                }
                // A report is only the vehicle here.
                report.executions += 1;
                report.blocked += measure(executor.graph()) as u64;
            }
        };
        Executor::with(check::config(options, Instant::now()), &program, search).unwrap();
        report
    });
    assert_eq!(report.failure, None);
    (report.executions, report.blocked)
}

#[test]
fn clocks_do_not_widen_for_threads_that_run_one_after_another() {
    let width = |threads| {
        let program = || programs::one_after_another(threads);
        survey(&Options::default(), program, Graph::lanes)
    };
    assert_eq!(width(300), width(1));
}

/// Compares each view with the closure of the edges, which under `sc` is also happens-before.
/// Gives how many threads continue a lane.
fn check_views(graph: &Graph) -> usize {
    let mut pasts: Vec<Vec<bool>> = Vec::new();
    for (id, event) in (0..).map(EventId).zip(graph.events()) {
        let awaited = match event.action {
            Action::Join(thread) => graph.last_of(thread),
            _ => event.source,
        };
        let edges = [event.previous, awaited];
        let reaches = |other| {
            edges
                .iter()
                .any(|it| it.exists() && pasts[it.index()][other])
        };
        let past = (0..graph.len()).map(|other| other == id.index() || reaches(other));
        let past: Vec<bool> = past.collect();
        for view in [graph.prefix(id), graph.happens_before(id)] {
            for (other, &expected) in graph.events().iter().zip(&past) {
                assert_eq!(view.contains(other), expected);
                assert_eq!(graph.has_seen(view, other.thread, other.sequence), expected);
            }
        }
        pasts.push(past);
    }
    let firsts = graph.events().iter().filter(|event| event.sequence == 1);
    firsts.filter(|event| event.epoch > 1).count()
}

#[test]
fn views_hold_what_the_edges_lead_to() {
    let mut continued = 0;
    for seed in seeds(20) {
        continued += survey(
            &under(Memory::Sc),
            || programs::family(seed, 2),
            check_views,
        )
        .1;
    }
    assert!(continued > 1000, "too few lanes are shared: {continued}");
}

#[test]
fn a_race_is_with_one_thread_of_a_lane() {
    let verdict = |needed| report(&[], || programs::reads_beside_a_lane(needed)).verdict;
    assert_eq!([1, 2].map(verdict), [Verdict::DataRace, Verdict::Pass]);
}
