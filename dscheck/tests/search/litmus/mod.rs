//! The classic litmus shapes have exactly their known outcomes under each model.
//!
//! `shapes.jsonl` has a program a line. The outcome `;1,0|1,1` says that the first thread read
//! nothing, the second read 1 and then 0, and both locations end at 1. What is expected comes from
//! herd7 (`rc11`), GenMC (`sc`) and a simulator of store buffers, which gives no counts.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use dscheck::Checker;
use serde_json::{Value, json};

enum Op {
    Load(usize, Ordering),
    Store(usize, usize, Ordering),
    Swap(usize, usize, Ordering),
    Add(usize, usize, Ordering),
    /// The location, the expected and the new value, and both orderings.
    Cas(usize, usize, usize, Ordering, Ordering),
    Fence(Ordering),
}

fn list<T>(array: &Value, item: impl Fn(&Value) -> T) -> Vec<T> {
    array.as_array().unwrap().iter().map(item).collect()
}

fn parse(op: &Value) -> Op {
    let number = |at: usize| op[at].as_u64().unwrap() as usize;
    let ordering = |at: usize| match op[at].as_str().unwrap() {
        "rlx" => Relaxed,
        "acq" => Acquire,
        "rel" => Release,
        "acqrel" => AcqRel,
        "sc" => SeqCst,
        other => panic!("`{other}` is no ordering"),
    };
    match op[0].as_str().unwrap() {
        "load" => Op::Load(number(1), ordering(2)),
        "store" => Op::Store(number(1), number(2), ordering(3)),
        "swap" => Op::Swap(number(1), number(2), ordering(3)),
        "add" => Op::Add(number(1), number(2), ordering(3)),
        "cas" => Op::Cas(number(1), number(2), number(3), ordering(4), ordering(5)),
        "fence" => Op::Fence(ordering(1)),
        other => panic!("`{other}` is no operation"),
    }
}

fn outcome(reads: &[Vec<usize>], finals: &[usize]) -> String {
    let join = |values: &[usize]| format!("{values:?}").replace(['[', ']', ' '], "");
    let reads: Vec<_> = reads.iter().map(|values| join(values)).collect();
    format!("{}|{}", reads.join(";"), join(finals))
}

#[dscheck::instrument]
mod interpreter {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed, fence};
    use std::thread;

    use super::{Op, outcome};

    static CELLS: [AtomicUsize; 4] = [const { AtomicUsize::new(0) }; 4];

    pub(super) fn main(threads: &[Vec<Op>], locations: usize) {
        let reads: Vec<Vec<usize>> = thread::scope(|scope| {
            let start = |at: usize| scope.spawn(move || threads[at].iter().flat_map(run).collect());
            let handles: Vec<_> = (0..threads.len()).map(start).collect();
            handles.into_iter().map(|it| it.join().unwrap()).collect()
        });
        let finals: Vec<_> = (0..locations).map(|at| CELLS[at].load(Relaxed)).collect();
        dscheck::observe(outcome(&reads, &finals));
    }

    /// Gives the value read, if any.
    fn run(op: &Op) -> Option<usize> {
        match *op {
            Op::Load(at, ordering) => return Some(CELLS[at].load(ordering)),
            Op::Swap(at, value, ordering) => return Some(CELLS[at].swap(value, ordering)),
            Op::Add(at, value, ordering) => return Some(CELLS[at].fetch_add(value, ordering)),
            Op::Cas(at, old, new, success, failure) => {
                let (Ok(read) | Err(read)) = CELLS[at].compare_exchange(old, new, success, failure);
                return Some(read);
            }
            Op::Store(at, value, ordering) => CELLS[at].store(value, ordering),
            Op::Fence(ordering) => fence(ordering),
        }
        None
    }
}

fn compare(memory: &str) {
    for line in include_str!("shapes.jsonl").lines() {
        let shape: Value = serde_json::from_str(line).unwrap();
        let (name, expected) = (&shape["name"], &shape["expect"][memory]);
        let threads = list(&shape["threads"], |ops| list(ops, parse));
        let locations = shape["locations"].as_u64().unwrap() as usize;
        let checker = Checker::new().option("memory", memory);
        let found = checker.explore(|| interpreter::main(&threads, locations));
        assert!(found.assert_passes().is_complete(), "{name}");
        let outcomes = found.outcomes().iter();
        let outcomes: Vec<_> = outcomes.map(|it| it.value().trim_matches('"')).collect();
        assert_eq!(json!(outcomes), expected["outcomes"], "{name}");
        if let Some(executions) = expected["executions"].as_u64() {
            assert_eq!(found.executions(), executions, "{name}");
        }
    }
}

#[test]
fn under_rc11() {
    compare("rc11");
}

#[test]
fn under_sc() {
    compare("sc");
}

#[test]
fn under_tso() {
    compare("tso");
}

#[test]
fn under_pso() {
    compare("pso");
}
