//! Loops of every shape, against a naive enumerator that unrolls them and knows nothing of waiting.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};

use fastrand::Rng;

use crate::axioms::Model;
use crate::program::{Counter, Loop, Op, Poll, Program, Shape};
use crate::{checked, naive, seeds};

fn ordering(random: &mut Rng, paired: Ordering) -> Ordering {
    [Relaxed, Relaxed, paired, paired, SeqCst][random.usize(0..5)]
}

/// The naive enumerator is too slow for two loops, unless both are short.
fn generate_loop(random: &mut Rng, is_short: bool) -> Op {
    let cell = random.usize(0..2);
    let limit = if is_short { 1 } else { random.usize(1..=2) };
    let poll = match random.u32(0..10) {
        0..=3 => Poll::Load(cell),
        4 => Poll::InTurn,
        5 | 6 if !is_short => Poll::UnderLock(cell),
        7 if !is_short => Poll::Update(cell),
        _ => Poll::SpinLock,
    };
    let counter = match random.u32(0..10) {
        0 | 1 => Counter::None,
        2..=4 => Counter::Dead(limit),
        5 => Counter::Kept(limit),
        6 | 7 => Counter::GivesUp(limit),
        8 => Counter::Announces(limit),
        _ => Counter::Unbounded,
    };
    let shapes = [Shape::While, Shape::Iterator, Shape::Helper, Shape::Method];
    Op::Loop(Loop {
        poll,
        counter,
        shape: match random.u32(0..8) {
            0 => Shape::Recursion,
            _ => random.choice(shapes).unwrap(),
        },
        ordering: ordering(random, Acquire),
        pauses: random.bool(),
    })
}

/// One thread sets both cells, so every loop ends. One or two others have a loop each.
fn generate(seed: u64) -> Program {
    let random = &mut Rng::with_seed(seed);
    let store =
        |random: &mut Rng, cell| Op::Store(cell, random.usize(1..=2), ordering(random, Release));
    let access = |random: &mut Rng| {
        let cell = random.usize(0..3);
        match random.u32(0..8) {
            0..=3 => Op::Kept(cell, ordering(random, Acquire)),
            4 => store(random, cell),
            5 => Op::Fence(random.choice([Acquire, SeqCst]).unwrap()),
            6 => Op::TryLocked(0, vec![Op::Kept(cell, Relaxed)]),
            _ => Op::SpinLocked(vec![store(random, cell)]),
        }
    };
    let mut setter = vec![store(random, 0), store(random, 1), access(random)];
    if random.u32(0..4) == 0 {
        setter[0] = Op::Locked(0, vec![setter[0].clone()]);
    }
    random.shuffle(&mut setter);
    let has_two = random.u32(0..4) == 0;
    let mut threads = vec![setter, vec![generate_loop(random, has_two), access(random)]];
    match has_two {
        true => threads.push(vec![generate_loop(random, true)]),
        false if random.bool() => threads[1].insert(0, access(random)),
        false => threads[1].push(access(random)),
    }
    random.shuffle(&mut threads);
    Program {
        threads,
        nested: false,
        crowd: None,
    }
}

fn only_reads(op: &Op) -> bool {
    !matches!(op, Op::Loop(it) if matches!(it.poll, Poll::UnderLock(_) | Poll::Update(_)))
}

fn compare(memory: &str, model: Model) {
    let (mut complete, mut cut) = (0, 0);
    for seed in seeds(100) {
        let program: &'static Program = Box::leak(Box::new(generate(seed)));
        let options = [
            ("memory", memory),
            ("rounds", "6"),
            ("max_steps", "2000"),
            ("timeout", "20"),
            ("jobs", "1"),
            ("advice", "off"),
        ];
        let report = checked::report(&options, || crate::interpreter::observe(program));
        assert_eq!(report.failure, None, "seed {seed}: {program:?}");
        let found = BTreeSet::from_iter(report.outcomes.iter().map(|it| it.value.clone()));
        let unrolled = naive::outcomes(program, model);
        if report.is_complete() {
            assert_eq!(found, unrolled, "seed {seed}: {program:?}");
            complete += 1;
            continue;
        }
        cut += 1;
        // No loop is unrolled further than the bound.
        let missed = unrolled.difference(&found).next();
        if program.threads.iter().flatten().all(only_reads) {
            assert_eq!(missed, None, "seed {seed}: {program:?}");
        }
    }
    assert!(
        cut > 0 && complete > 2 * cut,
        "{complete} complete, {cut} cut"
    );
}

#[test]
fn a_complete_search_has_the_outcomes_of_the_unrolled_one_under_rc11() {
    compare("rc11", Model::Rc11);
}

#[test]
fn a_complete_search_has_the_outcomes_of_the_unrolled_one_under_sc() {
    compare("sc", Model::Sc);
}
