//! Leaving out the slow paths that come to the same state as the fast path leaves out no outcome.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use dscheck_runtime::internal::report::Verdict;
use fastrand::Rng;

use crate::{checked, seeds};

/// What a lock does after its first try has failed.
#[derive(Clone, Copy, Debug)]
enum SlowPath {
    Retries,
    LooksFirst,
    /// Its exchange is weaker than the first try.
    RetriesRelaxed,
    /// Its exchange leaves another value than the first try.
    MarksContention,
    StoresFirst,
    /// It shows the other threads that it ran, by a plain write under the lock.
    Counts,
    /// It reads that count before it has the lock.
    Peeks,
}

#[derive(Debug)]
enum Op {
    Load(usize, Ordering),
    Store(usize, Ordering),
    Fence(Ordering),
    LoadLock,
    Locked {
        slow_path: SlowPath,
        is_weak: bool,
        failure: Ordering,
        body: Box<Op>,
    },
}

fn access(random: &mut Rng) -> Op {
    let (cell, strength) = (random.usize(0..2), random.usize(0..4));
    match random.u32(0..8) {
        0..=2 => Op::Load(cell, [Relaxed, Relaxed, Acquire, SeqCst][strength]),
        3..=5 => Op::Store(cell, [Relaxed, Relaxed, Release, SeqCst][strength]),
        6 => Op::Fence([Acquire, Release, AcqRel, SeqCst][strength]),
        _ => Op::LoadLock,
    }
}

/// Two or three threads, each of which takes the lock once.
fn generate(seed: u64) -> Vec<Vec<Op>> {
    use SlowPath::*;
    let mut random = Rng::with_seed(seed);
    let count = 2 + usize::from(seed.is_multiple_of(4));
    let thread = |_| {
        let mut ops = Vec::from_iter((count..4).map(|_| access(&mut random)));
        let noticeable = [RetriesRelaxed, MarksContention, StoresFirst, Counts, Peeks];
        let locked = Op::Locked {
            slow_path: match random.bool() {
                true => random.choice([Retries, LooksFirst]).unwrap(),
                false => random.choice(noticeable).unwrap(),
            },
            is_weak: count == 2 && random.bool(),
            failure: random.choice([Relaxed, Acquire, SeqCst]).unwrap(),
            body: Box::new(access(&mut random)),
        };
        ops.insert(random.usize(0..=ops.len()), locked);
        ops
    };
    (0..count).map(thread).collect()
}

#[dscheck::instrument]
mod interpreter {
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use std::sync::atomic::{AtomicUsize, fence};
    use std::thread;

    use super::{Op, SlowPath};

    static CELL: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];
    static LOCK: AtomicUsize = AtomicUsize::new(0);
    /// It loses an update if the lock fails to acquire.
    static GUARDED: AtomicUsize = AtomicUsize::new(0);
    static mut SLOW_CALLS: usize = 0;
    /// Which threads took the slow path. Nothing reads it, but it keeps the two paths' states apart.
    static mut TOOK_SLOW_PATH: [bool; 4] = [false; 4];

    pub fn main(threads: &[Vec<Op>], marks: bool) {
        let seen = thread::scope(|scope| {
            let start = |(ops, me): (_, usize)| {
                let ops: &Vec<Op> = ops;
                scope.spawn(move || Vec::from_iter(ops.iter().map(|op| run(op, me, marks))))
            };
            let handles = Vec::from_iter(threads.iter().zip(1..).map(start));
            Vec::from_iter(handles.into_iter().map(|it| it.join().unwrap()))
        });
        // SAFETY: the other threads have been joined.
        let slow_calls = unsafe { SLOW_CALLS };
        let last = [&CELL[0], &CELL[1], &GUARDED].map(|it| it.load(Relaxed));
        dscheck::observe((seen, last, slow_calls));
    }

    /// Gives what the operation has read.
    fn run(op: &Op, me: usize, marks: bool) -> usize {
        match *op {
            Op::Load(cell, ordering) => return CELL[cell].load(ordering),
            Op::LoadLock => return LOCK.load(Relaxed),
            Op::Store(cell, ordering) => CELL[cell].store(me, ordering),
            Op::Fence(ordering) => fence(ordering),
            Op::Locked {
                slow_path,
                is_weak,
                failure,
                ref body,
            } => {
                let first_try = match is_weak {
                    true => LOCK.compare_exchange_weak(0, 1, Acquire, failure),
                    false => LOCK.compare_exchange(0, 1, Acquire, failure),
                };
                if first_try.is_err() {
                    if marks {
                        // SAFETY: each thread has an element of its own.
                        unsafe { TOOK_SLOW_PATH[me] = true };
                    }
                    lock_slowly(slow_path, me);
                }
                let seen = run(body, me, marks);
                GUARDED.store(GUARDED.load(Relaxed) + 1, Relaxed);
                LOCK.store(0, Release);
                return seen;
            }
        }
        0
    }

    #[inline(never)]
    fn lock_slowly(slow_path: SlowPath, me: usize) {
        let (new, success) = match slow_path {
            SlowPath::RetriesRelaxed => (1, Relaxed),
            SlowPath::MarksContention => (2, Acquire),
            _ => (1, Acquire),
        };
        match slow_path {
            SlowPath::LooksFirst => while LOCK.load(Relaxed) != 0 {},
            SlowPath::StoresFirst => CELL[0].store(me + 10, Relaxed),
            // SAFETY: this is the race that the search is to find.
            SlowPath::Peeks => _ = std::hint::black_box(unsafe { SLOW_CALLS }),
            _ => {}
        }
        while LOCK.compare_exchange(0, new, success, Relaxed).is_err() {}
        if let SlowPath::Counts = slow_path {
            // SAFETY: this thread has the lock, and only `Peeks` reads without it.
            unsafe { SLOW_CALLS += 1 };
        }
    }
}

#[test]
fn leaving_out_slow_paths_keeps_every_verdict_and_outcome() {
    let (mut fewer, mut all, mut races) = (0, 0, 0);
    for seed in seeds(120) {
        let threads = generate(seed);
        let memory = ["rc11", "sc", "rc11", "tso", "pso"][seed as usize % 5];
        let options = [("memory", memory), ("jobs", "1"), ("advice", "off")];
        let [reduced, whole] = [false, true]
            .map(|marks| checked::report(&options, || interpreter::main(&threads, marks)));
        assert_eq!(reduced.verdict, whole.verdict, "seed {seed}: {threads:?}");
        if reduced.verdict == Verdict::DataRace {
            races += 1;
            continue;
        }
        assert!(reduced.is_complete(), "seed {seed}: {:?}", reduced.failure);
        (fewer, all) = (fewer + reduced.executions, all + whole.executions);
        let [found, expected] = [reduced, whole]
            .map(|report| BTreeSet::from_iter(report.outcomes.into_iter().map(|it| it.value)));
        assert_eq!(found, expected, "seed {seed}: {threads:?}");
    }
    assert!(races > 0);
    assert!(fewer * 10 < all * 9, "{fewer} of {all} executions are left");
}
