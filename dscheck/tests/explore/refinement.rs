//! One implementation against another.

use dscheck::{Checker, Refinement, Scenarios, Verdict};

use crate::programs::{Counter, LockedCounter};
use crate::{assert_mentions, assert_refused};

fn against_a_lock(increment: fn(&Counter) -> u32) -> Refinement<'static, Counter, LockedCounter> {
    Refinement::new(Counter::default, LockedCounter::default)
        .operation("increment", increment, LockedCounter::increment)
        .operation("get", Counter::get, LockedCounter::get)
}

#[test]
fn the_same_outcomes_or_fewer_pass() {
    let scenarios = Scenarios::generated().count(10);
    against_a_lock(Counter::increment)
        .check(&scenarios)
        .assert_holds();
    Refinement::new(Counter::default, Counter::default)
        .operation(
            "increment",
            Counter::increment,
            Counter::increment_in_two_steps,
        )
        .check(&scenarios)
        .assert_holds();
}

#[test]
fn another_outcome_is_shown_beside_those_of_the_reference() {
    let found = against_a_lock(Counter::increment_in_two_steps).check(&Scenarios::generated());
    let expected = "\
not a refinement: no execution of the reference has these results
  thread 1: increment() = 0 | thread 2: increment() = 0
the reference has only these:
  thread 1: increment() = 0 | thread 2: increment() = 1
  thread 1: increment() = 1 | thread 2: increment() = 0";
    assert_eq!(found.failure().and_then(|it| it.failure()), Some(expected));
    assert_mentions(&found.to_string(), &["scenario: 2 calls", "the execution"]);
}

#[test]
fn a_reference_that_fails_proves_nothing() {
    let check = Refinement::new(Counter::default, Counter::default).operation_with(
        "add",
        [1],
        |it, _| _ = it.increment(),
        |it, _| assert_eq!(it.increment(), 0, "worn out"),
    );
    assert_refused(&["the reference itself", "add(1)", "worn out"], || {
        check.check(&Scenarios::generated())
    });
}

#[test]
fn a_reference_that_outlasts_the_timeout_is_incomplete() {
    let checker = Checker::new().option("timeout", 1);
    let scenarios = Scenarios::generated().threads(4).calls(5).checker(checker);
    let found = against_a_lock(Counter::increment).check(&scenarios);
    let verdict = found.failure().map(|it| it.verdict());
    assert_eq!(verdict, Some(Verdict::Incomplete));
    assert_mentions(&found.to_string(), &["ran out of time"]);
}
