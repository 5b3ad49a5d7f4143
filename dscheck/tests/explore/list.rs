//! The list of every execution.

use std::collections::BTreeSet;

use dscheck::{Checker, Verdict};

use crate::programs::{Counter, store_buffering, twice};
use crate::{assert_mentions, assert_refused, under};

fn executions(checker: Checker) -> BTreeSet<String> {
    let found = checker.keep_list().explore(store_buffering);
    assert_eq!(found.list().len() as u64, found.executions());
    found.list().iter().cloned().collect()
}

#[test]
fn shows_what_one_model_adds_to_another() {
    let (strong, weak) = (executions(under("sc")), executions(under("tso")));
    let added: Vec<_> = weak.symmetric_difference(&strong).collect();
    let stale = "main: spawn, store a1, load b0, join; 1: store b1, load a0 => 0, 0";
    assert_eq!(added, [stale]);
}

#[test]
fn is_the_same_whichever_search_finds_the_executions() {
    let optimal = executions(under("sc"));
    assert_eq!(optimal.len(), 3);
    assert_eq!(executions(under("sc").option("reduction", "none")), optimal);
    let sampler = under("sc").option("strategy", "random");
    assert_eq!(executions(sampler.option("iterations", 100)), optimal);
}

#[dscheck::test(driver = true, jobs = 2)]
fn has_every_execution_of_a_search_that_could_use_workers() {
    let found = Checker::new().keep_list().explore(|| {
        let counter = Counter::default();
        std::thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| [(); 3].map(|()| counter.increment()));
            }
        });
    });
    // The orders of three increments by each of three threads: 9! / 3!^3.
    assert_eq!(BTreeSet::from_iter(found.list()).len(), 1680);
}

#[test]
fn goes_to_a_file_and_ends_with_the_failure() {
    let path = format!(
        "{}/executions-{}",
        env!("CARGO_TARGET_TMPDIR"),
        std::process::id()
    );
    let lossy = || assert_eq!(twice(Counter::increment_in_two_steps), 2);
    let found = Checker::new().option("list", &path).explore(lossy);
    let text = std::fs::read_to_string(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    assert!(
        text.starts_with("# dscheck executions, format 1\n"),
        "{text}"
    );
    assert!(text.ends_with(" fails\n"), "{text}");
    assert_eq!(text.lines().count() as u64, 1 + found.executions());
    assert_refused(&["keep_list"], || found.list().len());
}

#[test]
fn a_file_that_cannot_be_written_is_no_pass() {
    let folder = Checker::new().option("list", env!("CARGO_TARGET_TMPDIR"));
    let found = folder.explore(store_buffering);
    assert_eq!(found.verdict(), Verdict::Incomplete);
    assert_mentions(found.failure().unwrap(), &["could not write", "`list`"]);
}
