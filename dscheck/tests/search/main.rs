//! The search against a naive enumerator that shares no code with it, on generated programs.
//!
//! `SEARCH_SEEDS=first..end` tries other programs than the usual ones.

mod axioms;
mod checked;
mod counts;
mod exhaustive;
mod interpreter;
mod lanes;
mod litmus;
mod loops;
mod machine;
mod models;
mod naive;
mod partial;
mod parts;
mod program;
mod reductions;
mod sampling;
mod slow_paths;
mod specifying;
mod variants;
mod weak_memory;

use dscheck_runtime::internal::options::{Memory, Options};

/// The seeds of the programs to try: `usual` many, unless the environment says otherwise.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("SEARCH_SEEDS") else {
        return 0..usual;
    };
    let (first, end) = range.split_once("..").expect("SEARCH_SEEDS is first..end");
    first.parse().expect("a seed")..end.parse().expect("a seed")
}

fn under(memory: Memory) -> Options {
    Options {
        memory,
        ..Options::default()
    }
}

#[track_caller]
fn assert_same(found: &[String], expected: &[String], seed: u64, program: &program::Program) {
    let missing = || expected.iter().find(|graph| !found.contains(graph));
    let extra = || found.iter().find(|graph| !expected.contains(graph));
    assert!(
        found == expected,
        "seed {seed}: {} executions instead of {}\nmissing: {:?}\nextra: {:?}\n{program:?}",
        found.len(),
        expected.len(),
        missing(),
        extra(),
    );
}
