//! Searches that run only some executions: the sampled ones, and that with a preemption bound.

use std::collections::{BTreeSet, HashSet};

use dscheck_runtime::internal::options::{Memory, Options, Strategy};

use crate::axioms::{Model, consistent};
use crate::naive::{Execution, Next, describe, extensions, next_steps};
use crate::program::Program;
use crate::{checked, machine, seeds, under};

#[test]
fn a_sample_has_only_executions_of_the_exhaustive_search() {
    let (mut sampled, mut all) = (0, 0);
    for seed in seeds(64) {
        // A thread that another starts gets its number when a search first sees it.
        let mut program = Program::mixed(seed / 4).first_threads(4);
        if seed % 16 >= 12 {
            program = program.with_blocks(seed);
        }
        let options =
            under([Memory::Rc11, Memory::Sc, Memory::Tso, Memory::Pso][seed as usize % 4]);
        let exhaustive = checked::executions(&program, &options);
        for strategy in [Strategy::Random, Strategy::Pct] {
            let options = Options {
                strategy,
                seed,
                iterations: 300,
                ..options.clone()
            };
            let sample = BTreeSet::from_iter(checked::executions(&program, &options));
            let extra = sample.iter().find(|one| !exhaustive.contains(one));
            assert_eq!(extra, None, "seed {seed}, {strategy}: {program:?}");
            (sampled, all) = (sampled + sample.len(), all + exhaustive.len().min(300));
        }
    }
    assert!(
        sampled * 3 > all,
        "the samples have only {sampled} of {all} executions"
    );
}

/// What some schedule reaches with at most `bound` preemptions.
fn reached_within(program: &Program, memory: Memory, bound: usize) -> BTreeSet<String> {
    let moves = |execution: &Execution, thread, next: &Next| match memory {
        Memory::Sc => Vec::from_iter(machine::issue(execution, thread, next, memory)),
        _ => {
            let mut longer = extensions(execution, thread, next);
            longer.retain(|execution| consistent(execution, Model::Rc11));
            longer
        }
    };
    let (mut seen, mut found) = (HashSet::new(), BTreeSet::new());
    let mut to_extend = vec![(Execution::empty(program), None::<usize>, bound)];
    while let Some((execution, running, left)) = to_extend.pop() {
        let next = next_steps(program, &execution);
        let owner = execution.open_block();
        if owner.is_none() && next.iter().flatten().all(Next::is_stuck) {
            found.insert(describe(&execution, &next));
        }
        let could_go_on =
            running.filter(|&thread| next[thread].as_ref().is_some_and(|next| !next.is_stuck()));
        for (thread, next) in next
            .iter()
            .enumerate()
            .filter(|(thread, _)| owner.is_none_or(|owner| owner == *thread))
        {
            let preempts = could_go_on.is_some_and(|running| running != thread);
            if let (Some(next), Some(left)) = (next, left.checked_sub(preempts.into())) {
                let states = moves(&execution, thread, next)
                    .into_iter()
                    .map(|after| (after, Some(thread), left));
                to_extend.extend(states.filter(|state| seen.insert(state.clone())));
            }
        }
    }
    found
}

fn bound_misses_nothing(memory: Memory, change: fn(Program, u64) -> Program) {
    let mut cut = 0;
    // In the last, an update comes after another in coherence order without depending on it.
    for seed in seeds(60).chain([354]) {
        let (program, bound) = (
            if seed % 3 == 0 {
                Program::contended(seed)
            } else {
                Program::mixed(seed)
            },
            usize::from(seed % 4 == 3),
        );
        let program = change(program, seed);
        let all = checked::executions(&program, &under(memory));
        let options = Options {
            preemptions: Some(bound),
            ..under(memory)
        };
        let (found, cut_off) = checked::search(&program, &options, checked::describe);
        let missing = reached_within(&program, memory, bound)
            .into_iter()
            .find(|one| !found.contains(one));
        assert_eq!(missing, None, "seed {seed}: {program:?}");
        let mut rest = all.iter();
        assert!(
            found.iter().all(|one| rest.any(|other| other == one)),
            "seed {seed} repeats an execution"
        );
        assert!(cut_off || found == all, "seed {seed} cuts in silence");
        cut += usize::from(found != all);
    }
    assert!(cut > 0, "the bound has never cut anything");
}

#[test]
fn a_preemption_bound_misses_nothing_within_it_under_sc() {
    bound_misses_nothing(Memory::Sc, |program, _| program);
}

#[test]
fn a_preemption_bound_misses_nothing_within_it_under_rc11() {
    bound_misses_nothing(Memory::Rc11, |program, _| program);
}

#[test]
fn a_preemption_bound_misses_nothing_within_it_among_blocks() {
    bound_misses_nothing(Memory::Sc, Program::with_blocks);
}
