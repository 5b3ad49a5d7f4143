//! The exhaustive search runs every execution, and none twice.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use dscheck_runtime::internal::options::Memory;

use crate::axioms::Model;
use crate::program::{Kind, Op, Program};
use crate::{assert_same, checked, naive, seeds, under};

fn compare(kind: Kind, memory: Memory, model: Model) {
    let mut executions = 0;
    for seed in seeds(120) {
        let program = Program::generate(seed, kind);
        let expected = naive::executions(&program, model);
        let found = checked::executions(&program, &under(memory));
        assert_same(&found, &expected, seed, &program);
        executions += found.len();
    }
    assert!(
        executions > 1000,
        "the programs are too simple to tell: {executions} executions"
    );
}

#[test]
fn straight_programs_under_rc11() {
    compare(Kind::Straight, Memory::Rc11, Model::Rc11);
}

#[test]
fn straight_programs_under_sc() {
    compare(Kind::Straight, Memory::Sc, Model::Sc);
}

#[test]
fn waiting_programs_under_rc11() {
    compare(Kind::Waiting, Memory::Rc11, Model::Rc11);
}

#[test]
fn waiting_programs_under_sc() {
    compare(Kind::Waiting, Memory::Sc, Model::Sc);
}

/// Random programs seldom pass a message through fences. The receiver comes first, so that the
/// sender's fences go through a revisit.
#[test]
fn a_message_with_fences_in_every_place() {
    let (load, store) = (
        |cell| Op::Load(cell, Relaxed),
        |cell| Op::Store(cell, 1, Relaxed),
    );
    let (acquire, release) = (|| Op::Fence(Acquire), || Op::Fence(Release));
    let senders = [
        vec![store(0), release(), store(1)],
        vec![release(), store(0), store(1)],
    ];
    let receivers = [
        vec![load(1), acquire(), load(0)],
        vec![acquire(), load(1), load(0)],
        vec![load(1), release(), acquire(), load(0)],
    ];
    for sender in &senders {
        for receiver in &receivers {
            let program = Program {
                threads: vec![receiver.clone(), sender.clone()],
                nested: false,
                crowd: None,
            };
            let found = checked::executions(&program, &under(Memory::Rc11));
            assert_same(
                &found,
                &naive::executions(&program, Model::Rc11),
                0,
                &program,
            );
        }
    }
}
