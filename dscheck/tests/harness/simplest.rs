//! Compares the trace that is shown with the simplest that brute force finds.

use std::collections::BTreeMap;

use dscheck_runtime::internal::options::{AdviceMode, Options, Strategy};
use dscheck_runtime::internal::{check, harness};

const PROGRAMS: u64 = 12;
const LOCATIONS: usize = 2;

/// A relaxed access to a location.
#[derive(Clone, Copy, Debug)]
pub enum Access {
    Load(usize),
    Store(usize, u32),
}

type Program = Vec<Vec<Access>>;
/// What each thread loaded, then the final values.
type Outcome = Vec<Vec<u32>>;
/// Stale accesses, then preemptions.
type Cost = (usize, usize);

fn generate(seed: u64) -> Program {
    let mut random = fastrand::Rng::with_seed(seed);
    let threads = random.usize(2..=3);
    let mut values = 1..;
    let mut access = || match (random.bool(), random.usize(0..LOCATIONS)) {
        (true, location) => Access::Load(location),
        (false, location) => Access::Store(location, values.next().unwrap()),
    };
    (0..threads)
        .map(|_| (0..8 / threads).map(|_| access()).collect())
        .collect()
}

#[dscheck::instrument]
mod traced {
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    use super::{Access, LOCATIONS, Outcome, Program};

    fn run_thread(accesses: &[Access], memory: &[AtomicU32]) -> Vec<u32> {
        let mut loaded = Vec::new();
        for &access in accesses {
            match access {
                Access::Load(location) => loaded.push(memory[location].load(Relaxed)),
                Access::Store(location, value) => memory[location].store(value, Relaxed),
            }
        }
        loaded
    }

    pub fn run(program: &Program) -> Outcome {
        let memory = [const { AtomicU32::new(0) }; LOCATIONS];
        let mut outcome: Outcome = std::thread::scope(|scope| {
            let spawned = program
                .iter()
                .map(|accesses| scope.spawn(|| run_thread(accesses, &memory)));
            let handles: Vec<_> = spawned.collect();
            handles
                .into_iter()
                .map(|handle| handle.join().unwrap())
                .collect()
        });
        outcome.push(memory.iter().map(|cell| cell.load(Relaxed)).collect());
        outcome
    }
}

/// A machine for relaxed accesses. Each location has its values in coherence order, and a thread
/// may read or write at any point from the last value that it has seen there.
#[derive(Clone)]
struct Machine {
    histories: [Vec<u32>; LOCATIONS],
    seen: Vec<[u32; LOCATIONS]>,
    done: Vec<usize>,
    loaded: Outcome,
    running: Option<usize>,
    cost: Cost,
}

impl Machine {
    fn new(threads: usize) -> Machine {
        Machine {
            histories: std::array::from_fn(|_| vec![0]),
            seen: vec![[0; LOCATIONS]; threads],
            done: vec![0; threads],
            loaded: vec![Vec::new(); threads],
            running: None,
            cost: (0, 0),
        }
    }

    fn explore(&self, program: &Program, least: &mut BTreeMap<Outcome, Cost>) {
        let unfinished: Vec<usize> = (0..program.len())
            .filter(|&it| self.done[it] < program[it].len())
            .collect();
        if unfinished.is_empty() {
            let finals = self
                .histories
                .iter()
                .map(|history| history[history.len() - 1]);
            let outcome = [self.loaded.clone(), vec![finals.collect()]].concat();
            let best = least.entry(outcome).or_insert(self.cost);
            *best = self.cost.min(*best);
        }
        for &thread in &unfinished {
            let access = program[thread][self.done[thread]];
            let (Access::Load(location) | Access::Store(location, _)) = access;
            let history = &self.histories[location];
            let oldest = history
                .iter()
                .position(|&it| it == self.seen[thread][location])
                .unwrap();
            for position in oldest..history.len() {
                let mut next = self.clone();
                next.cost.0 += usize::from(position + 1 < history.len());
                next.cost.1 += usize::from(
                    self.running
                        .is_some_and(|it| it != thread && unfinished.contains(&it)),
                );
                next.perform(thread, access, position);
                next.explore(program, least);
            }
        }
    }

    fn perform(&mut self, thread: usize, access: Access, position: usize) {
        match access {
            Access::Load(location) => {
                self.seen[thread][location] = self.histories[location][position];
                self.loaded[thread].push(self.seen[thread][location]);
            }
            Access::Store(location, value) => {
                self.seen[thread][location] = value;
                self.histories[location].insert(position + 1, value);
            }
        }
        self.done[thread] += 1;
        self.running = Some(thread);
    }
}

fn cost_shown(program: &Program, outcome: &Outcome, strategy: Strategy) -> Cost {
    let options = Options {
        strategy,
        iterations: u64::MAX,
        advice: AdviceMode::Off,
        jobs: Some(1),
        ..Options::default()
    };
    let body = || assert_ne!(traced::run(program), *outcome);
    let report = harness::in_fork(|| check::run(&options, "generated", &body, &mut |_| {}));
    let failure = report.failure.expect("brute force reaches the outcome");
    assert!(
        failure.message.contains("left != right"),
        "{}",
        failure.message
    );
    (failure.stale_reads(), failure.preemptions)
}

#[test]
fn the_trace_has_the_least_stale_reads_and_then_preemptions() {
    let mut costs = Vec::new();
    for seed in 0..PROGRAMS {
        let program = generate(seed);
        let mut least = BTreeMap::new();
        Machine::new(program.len()).explore(&program, &mut least);
        let most_stale = least.iter().max_by_key(|(_, cost)| **cost);
        let most_preempted = least.iter().max_by_key(|(_, cost)| cost.1);
        let strategies = [Strategy::Exhaustive, Strategy::Random];
        for (turn, (outcome, &cost)) in [most_stale, most_preempted]
            .into_iter()
            .flatten()
            .enumerate()
        {
            let strategy = strategies[(turn + seed as usize) % 2];
            assert_eq!(
                cost_shown(&program, outcome, strategy),
                cost,
                "{program:?} giving {outcome:?}, by {strategy}"
            );
            costs.push(cost);
        }
    }
    assert!(
        costs
            .iter()
            .any(|&(stale, preemptions)| stale > 0 && preemptions > 0),
        "too easy: {costs:?}"
    );
}
