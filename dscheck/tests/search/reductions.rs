//! More or less reduction changes the number of executions, and not what can happen.

use std::collections::BTreeSet;

use dscheck_runtime::internal::engine::{Event, EventId};
use dscheck_runtime::internal::exec::Executor;
use dscheck_runtime::internal::options::{Coherence, Memory, Options, Reduction};

use crate::program::{Crowd, Program};
use crate::{assert_same, checked, seeds, under};

const MODELS: [Memory; 4] = [Memory::Rc11, Memory::Sc, Memory::Tso, Memory::Pso];

#[test]
fn the_three_reductions_have_the_same_executions() {
    for seed in seeds(40) {
        let mut program = Program::mixed(seed);
        if seed % 4 == 0 {
            program = program.with_blocks(seed);
        }
        let mut optimal = checked::executions(&program, &under(Memory::Sc));
        optimal.dedup();
        for reduction in [Reduction::SleepSets, Reduction::None] {
            let mut found = checked::executions(
                &program,
                &Options {
                    reduction,
                    ..under(Memory::Sc)
                },
            );
            found.dedup();
            assert_same(&found, &optimal, seed, &program);
        }
    }
}

/// What each access has read, and the last write to each word.
fn without_coherence(executor: &Executor) -> String {
    let graph = executor.graph();
    let name = |id: EventId| id.exists().then(|| (graph[id].thread, graph[id].sequence));
    let links = |event: &Event| {
        let is_last = event.writes && !event.coherence_next.exists();
        (event.thread, event.sequence, name(event.source), is_last)
    };
    format!(
        "{:?}",
        BTreeSet::from_iter(graph.events().iter().map(links))
    )
}

#[test]
fn observed_coherence_keeps_every_read_and_final_value() {
    let (mut fewer, mut all) = (0, 0);
    for seed in seeds(100) {
        let (program, exact) = (
            Program::mostly_stores(seed),
            under(MODELS[seed as usize / 2 % 4]),
        );
        let observed = Options {
            coherence: Coherence::Observed,
            ..exact.clone()
        };
        let [mut found, mut expected] = [observed, exact]
            .map(|options| checked::search(&program, &options, without_coherence).0);
        (fewer, all) = (fewer + found.len(), all + expected.len());
        found.dedup();
        expected.dedup();
        assert_same(&found, &expected, seed, &program);
    }
    assert!(fewer < all, "nothing was left out of {all} executions");
}

/// The least fingerprint that a renaming of the last `alike` of `threads` threads gives.
fn up_to_renaming(executor: &Executor, threads: usize, alike: usize) -> String {
    let orders: &[[usize; 3]] = match alike {
        2 => &[[0, 1, 2], [1, 0, 2]],
        _ => &[
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ],
    };
    let first = threads - alike;
    let renamed = |order: &[usize; 3]| {
        checked::describe_renamed(executor, |thread| {
            thread
                .checked_sub(first)
                .map_or(thread, |it| first + order[it])
        })
    };
    orders.iter().map(renamed).min().unwrap()
}

#[test]
fn alike_threads_have_each_execution_up_to_renaming() {
    let (mut fewer, mut all) = (0, 0);
    for seed in seeds(60) {
        let (mut program, count) = (Program::mixed(seed), 2 + usize::from(seed % 3 == 0));
        let ops = program
            .threads
            .pop()
            .unwrap()
            .into_iter()
            .take(5 - count)
            .collect();
        program = program.first_threads(3 - count);
        let threads = program.threads.len() + 1 + count;
        let [mut found, mut expected] = [true, false].map(|declared| {
            program.crowd = Some(Crowd {
                ops: Vec::clone(&ops),
                count,
                declared,
            });
            let options = under(MODELS[seed as usize / 2 % 4]);
            checked::search(&program, &options, |executor| {
                up_to_renaming(executor, threads, count)
            })
            .0
        });
        (fewer, all) = (fewer + found.len(), all + expected.len());
        // A fingerprint leaves out the last reads of a thread that waits for good.
        if format!("{program:?}").contains("Await") {
            found.dedup();
        }
        expected.dedup();
        assert_same(&found, &expected, seed, &program);
    }
    assert!(fewer * 2 < all, "{fewer} of {all} executions are left");
}
