//! The exhaustive search runs every execution, and none twice.

use dscheck_runtime::options::Memory;

use crate::axioms::Model;
use crate::program::{Kind, Program};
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
