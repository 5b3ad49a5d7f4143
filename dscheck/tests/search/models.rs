//! The models with store buffers, and atomic blocks, against the machine.

use dscheck_runtime::internal::options::{Memory, Options};

use crate::axioms::Model;
use crate::program::{Kind, Op, Program};
use crate::{assert_same, checked, machine, naive, seeds, under};

fn compare(memory: Memory, generate: impl Fn(u64) -> Program) -> usize {
    let differs_from_sc = |&seed: &u64| {
        let program = generate(seed);
        let expected = machine::executions(&program, memory);
        assert_same(
            &checked::executions(&program, &under(memory)),
            &expected,
            seed,
            &program,
        );
        expected != machine::executions(&program, Memory::Sc)
    };
    seeds(60).filter(differs_from_sc).count()
}

#[test]
fn tso_has_the_executions_of_the_machine() {
    assert!(compare(Memory::Tso, Program::reordering) > 3);
    compare(Memory::Tso, |seed| Program::generate(seed, Kind::Waiting));
}

#[test]
fn pso_has_the_executions_of_the_machine() {
    assert!(compare(Memory::Pso, Program::reordering) > 6);
    compare(Memory::Pso, |seed| Program::generate(seed, Kind::Waiting));
}

#[test]
fn blocks_are_single_steps_under_sc() {
    compare(Memory::Sc, |seed| Program::mixed(seed).with_blocks(seed));
}

#[test]
fn blocks_are_single_steps_under_tso() {
    compare(Memory::Tso, |seed| Program::mixed(seed).with_blocks(seed));
}

#[test]
fn blocks_under_weaker_models_lose_no_interleaving_and_repeat_nothing() {
    for seed in seeds(40) {
        let program = Program::mixed(seed).with_blocks(seed);
        let memory = [Memory::Rc11, Memory::Pso][seed as usize % 2];
        let found = checked::executions(&program, &under(memory));
        // A fingerprint leaves out the last reads of a thread that waits for good.
        let may_wait = ["Await", "Locked"]
            .iter()
            .any(|op| format!("{program:?}").contains(op));
        assert!(
            may_wait || found.is_sorted_by(|a, b| a < b),
            "seed {seed}: {program:?}"
        );
        for execution in machine::executions(&program, Memory::Sc) {
            assert!(
                found.contains(&execution),
                "seed {seed}: {execution}\n{program:?}"
            );
        }
    }
}

#[test]
fn blocks_among_seq_cst_accesses_are_single_steps_under_rc11() {
    for seed in seeds(60) {
        let program = Program::reordering(seed).all_seq_cst().with_blocks(seed);
        let found = checked::executions(&program, &Options::default());
        assert_same(
            &found,
            &machine::executions(&program, Memory::Sc),
            seed,
            &program,
        );
    }
}

#[test]
fn an_empty_block_changes_no_execution_under_rc11() {
    for seed in seeds(60) {
        let mut program = Program::mixed(seed);
        let expected = naive::executions(&program, Model::Rc11);
        program.threads[0].insert(0, Op::Atomically(Vec::new()));
        assert_same(
            &checked::executions(&program, &Options::default()),
            &expected,
            seed,
            &program,
        );
    }
}

#[test]
fn a_search_with_blocks_ends_when_two_threads_are_locked_out_for_good() {
    let threads = vec![
        vec![Op::Locked(0, vec![Op::AwaitBoth(0, 1)])],
        vec![Op::Locked(0, Vec::new())],
        vec![Op::Locked(0, Vec::new())],
    ];
    let program = Program {
        threads,
        nested: false,
        crowd: None,
    };
    let found = checked::executions(&program, &under(Memory::Sc));
    assert_same(
        &found,
        &machine::executions(&program, Memory::Sc),
        0,
        &program,
    );
}
