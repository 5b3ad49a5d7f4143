//! The exhaustive search runs every execution, and none twice.

use dscheck_runtime::options::{Memory, Options};

use crate::axioms::Model;
use crate::program::{Kind, Program};
use crate::{checked, naive, seeds};

fn compare(kind: Kind, memory: Memory, model: Model) {
    let mut executions = 0;
    for seed in seeds(120) {
        let program = Program::generate(seed, kind);
        let expected = naive::executions(&program, model);
        let found = checked::executions(
            &program,
            &Options {
                memory,
                ..Options::default()
            },
        );
        let missing = expected.iter().find(|graph| !found.contains(graph));
        let extra = found.iter().find(|graph| !expected.contains(graph));
        assert!(
            found == expected,
            "seed {seed}: {} executions instead of {}\nmissing: {missing:?}\nextra: {extra:?}\n{program:?}",
            found.len(),
            expected.len(),
        );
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
