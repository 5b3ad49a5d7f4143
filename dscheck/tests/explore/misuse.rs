//! Calls that cannot work get a message, and never a pass.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use dscheck::{Checker, Linearizability, Refinement, Scenarios};

use crate::assert_refused;
use crate::programs::{Counter, store_buffering};

#[test]
fn an_invalid_option() {
    assert_refused(&["`memroy`", "`memory`"], || {
        Checker::new().option("memroy", "sc")
    });
    assert_refused(&["\"arm\"", "`rc11`"], || {
        Checker::new().option("memory", "arm")
    });
    assert_refused(&["returns its verdict"], || {
        Checker::new().option("expect", "panic")
    });
    assert_refused(&["keeps no checkpoint"], || {
        Checker::new().option("checkpoint", "folder")
    });
}

#[dscheck::test]
#[should_panic(expected = "write `#[dscheck::test(driver = true)]`")]
fn a_search_inside_a_checked_test() {
    _ = Checker::new().explore(store_buffering);
}

#[test]
fn a_driver_that_starts_no_search() {
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    let output = command
        .args(["--exact", "misuse::idle_driver", "--ignored"])
        .output()
        .unwrap();
    assert!(!output.status.success());
    crate::assert_mentions(
        &String::from_utf8_lossy(&output.stdout),
        &["started no search"],
    );
}

#[dscheck::test(driver = true)]
#[ignore = "fails, and is run by the test above"]
fn idle_driver() {}

#[test]
fn a_closure_that_is_not_instrumented() {
    assert_refused(&["real thread", "not instrumented"], || {
        Checker::new().explore(|| std::thread::spawn(|| {}).join().unwrap())
    });
    assert_refused(&["the closure is not instrumented"], || {
        Checker::new().explore(|| dscheck::observe(AtomicU32::new(0).load(SeqCst)))
    });
}

#[test]
fn a_closure_that_changes_what_it_captures() {
    let outside = Counter::default();
    let reading = Checker::new().explore(|| dscheck::observe(outside.get()));
    reading.assert_outcomes(["0"]);
    assert_refused(&["created outside"], || {
        Checker::new().explore(|| _ = outside.increment())
    });
}

#[test]
fn an_object_that_is_not_instrumented() {
    let get = |it: &AtomicU32| it.load(SeqCst);
    let scenarios = Scenarios::generated();
    assert_refused(&["no operation of the object", "instrument"], || {
        let hidden = Linearizability::new(AtomicU32::default, || 0);
        hidden.operation("get", get, |it| *it).check(&scenarios)
    });
    assert_refused(&["no operation of the reference"], || {
        let hidden = Refinement::new(Counter::default, AtomicU32::default);
        hidden.operation("get", Counter::get, get).check(&scenarios)
    });
}

#[test]
fn scenarios_that_do_not_fit() {
    let counter = Linearizability::new(Counter::default, || 0);
    assert_refused(&["add an `operation`"], || {
        counter.check(&Scenarios::generated())
    });
    assert_refused(&["`add` at least one argument"], || {
        Linearizability::new(Counter::default, || 0).operation_with(
            "add",
            0..0,
            |_, _| (),
            |_, _| (),
        )
    });
    let counter = counter.operation("get", Counter::get, |it| *it);
    for (scenarios, message) in [
        (
            Scenarios::exactly(&["get"], &[], &[]),
            "the operations: `get()`",
        ),
        (Scenarios::exactly(&[], &[], &[]), "from 1 to 64 calls"),
        (
            Scenarios::generated().on_one_thread(&["set"]),
            "`set` is not among",
        ),
        (
            Scenarios::generated().on_one_thread(&["get"]),
            "no scenario has two",
        ),
        (
            Scenarios::generated().calls(usize::MAX),
            "from 1 to 64 calls",
        ),
        (Scenarios::generated().threads(0), "no scenario has two"),
        (Scenarios::generated().count(0), "no scenario has two"),
    ] {
        assert_refused(&[message], || counter.check(&scenarios));
    }
}
