//! Generating scenarios, shrinking them, and the report. The gallery checks a stack and a queue.

use dscheck::{Checker, LimitKind, Linearizability, Scenarios, Verdict};

use crate::programs::Counter;
use crate::{assert_mentions, assert_refused, under};

fn counter(increment: fn(&Counter) -> u32) -> Linearizability<'static, Counter, u32> {
    Linearizability::new(Counter::default, || 0)
        .operation("increment", increment, |it| std::mem::replace(it, *it + 1))
        .operation("get", Counter::get, |it| *it)
}

#[test]
fn a_correct_object_passes_under_every_model() {
    for memory in ["rc11", "sc", "tso", "pso"] {
        let scenarios = Scenarios::generated().count(10).checker(under(memory));
        let found = counter(Counter::increment).check(&scenarios);
        found.assert_holds();
        assert_eq!((found.scenarios(), found.failing_calls()), (10, None));
    }
}

#[test]
fn calls_add_no_executions() {
    let twice = ["increment()", "increment()"];
    let scenario = Scenarios::exactly(&[], &[&twice, &twice], &["get()"]);
    let found = counter(Counter::increment).check(&scenario.checker(under("sc")));
    assert_eq!((found.failing_calls(), found.executions()), (None, 6));
}

#[test]
fn the_report_has_the_shrunk_history_and_where_each_order_fails() {
    let found = counter(Counter::increment_in_two_steps).check(&Scenarios::generated().threads(3));
    let message = found.failure().and_then(|it| it.failure());
    let expected = "\
not linearizable: no order of these calls explains their results
  1  thread 1  increment() = 0
  2  thread 2  increment() = 0
every order goes wrong in the model:
  in the order 1, 2, call 2 returns 1, not 0
  in the order 2, 1, call 1 returns 1, not 0";
    assert_eq!(message, Some(expected));
    let scenario = "scenario: 2 calls: increment() | increment() (none with fewer calls fails)";
    assert_refused(&[scenario, file!(), "self.0.store(1, SeqCst)"], || {
        found.assert_holds()
    });
    assert!(!found.to_string().contains("dscheck-runtime"), "{found}");
}

#[test]
fn a_wrong_result_needs_no_threads() {
    let found = counter(|it| it.increment().min(1)).check(&Scenarios::generated());
    let parts = ["3 calls: increment(); increment(); increment()", "after 2"];
    assert_mentions(&found.to_string(), &parts);
}

#[test]
fn an_operation_can_be_kept_to_one_thread() {
    let one_writer = Scenarios::generated()
        .on_one_thread(&["increment"])
        .count(30);
    counter(Counter::increment_in_two_steps)
        .check(&one_writer)
        .assert_holds();
}

#[test]
fn a_panic_in_an_operation_is_found_and_shrunk() {
    let fragile = |it: &Counter| {
        let old = it.increment();
        assert_eq!(it.get(), old + 1, "someone came between");
        old
    };
    let found = counter(fragile).check(&Scenarios::generated());
    assert_eq!(found.failing_calls(), Some(2));
    assert_mentions(
        found.failure().unwrap().failure().unwrap(),
        &["came between"],
    );
}

#[test]
fn a_search_that_is_cut_off_says_so() {
    let check = |checker| {
        counter(Counter::increment).check(&Scenarios::generated().count(2).checker(checker))
    };
    let sampled = check(
        Checker::new()
            .option("strategy", "pct")
            .option("iterations", 5),
    );
    assert_mentions(&sampled.to_string(), &["10 executions", "not a proof"]);
    let limited = check(Checker::new().option("max_steps", 3));
    assert_eq!(
        limited.failure().map(|it| it.verdict()),
        Some(Verdict::Incomplete)
    );
}

#[test]
fn a_timeout_is_for_all_scenarios_together() {
    let check = |checker: Checker| {
        let scenarios = Scenarios::generated().threads(4).calls(5).count(1000);
        counter(Counter::increment).check(&scenarios.checker(checker.option("timeout", 2)))
    };
    let exhaustive = check(Checker::new());
    let verdict = exhaustive.failure().map(|it| it.verdict());
    assert_eq!(verdict, Some(Verdict::Incomplete));
    assert_mentions(&exhaustive.to_string(), &["ran out of time"]);

    let sampled = check(Checker::new().option("strategy", "random"));
    sampled.assert_holds();
    let kinds: Vec<_> = sampled.limits().iter().map(|it| it.kind()).collect();
    assert_eq!(kinds, [LimitKind::Sample, LimitKind::Time]);
    assert!(sampled.scenarios() < 1000);
}
