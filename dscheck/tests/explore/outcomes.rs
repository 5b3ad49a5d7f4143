//! What an exploration holds, and the assertions on it.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use dscheck::{Checker, Exploration, Verdict, observe};

use crate::programs::{Counter, store_buffering, twice};
use crate::{assert_mentions, assert_refused, under};

fn total(checker: Checker, increment: fn(&Counter) -> u32) -> Exploration {
    checker.explore(|| observe(twice(increment)))
}

#[test]
fn has_the_counts_and_a_simplest_schedule_for_each_outcome() {
    let found = total(under("sc"), Counter::increment_in_two_steps);
    assert_eq!(found.verdict(), Verdict::Pass);
    assert_eq!((found.executions(), found.blocked()), (4, 0));
    assert!(found.is_complete() && found.failure().is_none());
    // A spawn, a join, two ends, two loads and stores, and the last load.
    assert_eq!(found.steps(), 4 * 9);
    let outcomes = found.outcomes().iter();
    let preemptions = |schedule: &str| schedule.matches('P').count();
    let seen: Vec<_> = outcomes
        .map(|it| (it.value(), it.count(), it.schedule().map(preemptions)))
        .collect();
    assert_eq!(seen, [("1", 2, Some(1)), ("2", 2, Some(0))]);
    assert_mentions(&found.to_string(), &["4 executions under sc", "2 outcomes"]);
}

#[test]
fn a_failure_is_a_value_with_a_report() {
    let found = under("sc").explore(|| {
        assert_eq!(twice(Counter::increment_in_two_steps), 2, "one was lost");
    });
    assert_eq!(found.verdict(), Verdict::Panic);
    assert_mentions(found.failure().unwrap(), &["one was lost"]);
    let parts = ["error[panic]", "self.0.store(1, SeqCst)", "DSCHECK_REPLAY="];
    assert_mentions(&found.to_string(), &parts);
    assert_refused(&parts, || found.assert_passes());
    assert_refused(&["ended in `panic`"], || found.assert_always(|_| true));
    assert_refused(&["ended in `panic`"], || found.assert_sometimes(|_| true));
}

#[test]
fn each_assertion_holds_where_it_should() {
    under("sc")
        .explore(store_buffering)
        .assert_passes()
        .assert_outcomes(["1, 1", "0, 1", "1, 0"])
        .assert_always(|it| it.contains('1'))
        .assert_sometimes(|it| it == "1, 1")
        .assert_never(|it| it == "0, 0")
        .assert_refines(&under("tso").explore(store_buffering));
    total(Checker::new(), Counter::increment).assert_always_same();
}

#[test]
fn each_assertion_fails_where_it_should() {
    let (weak, strong) = (
        under("tso").explore(store_buffering),
        under("sc").explore(store_buffering),
    );
    let wrong = ["the outcome `0, 0`, as after S0"];
    assert_refused(&wrong, || weak.assert_always(|it| it.contains('1')));
    assert_refused(&wrong, || weak.assert_never(|it| it == "0, 0"));
    assert_refused(&wrong, || weak.assert_outcomes(["1, 1", "0, 1", "1, 0"]));
    assert_refused(&wrong, || weak.assert_refines(&strong));
    assert_refused(&["differs from `0, 0`"], || weak.assert_always_same());
    assert_refused(&["sometimes"], || {
        strong.assert_sometimes(|it| it == "0, 0")
    });
    assert_refused(&["no execution has the outcome `0, 0`"], || {
        strong.assert_outcomes(["0, 0", "1, 1", "0, 1", "1, 0"])
    });
}

#[test]
fn a_sample_shows_what_sometimes_happens_and_nothing_more() {
    let sampler = under("sc").option("strategy", "random");
    let found = total(sampler.option("iterations", 20), Counter::increment);
    assert_eq!((found.executions(), found.is_complete()), (20, false));
    found.assert_passes().assert_sometimes(|it| it == "2");
    let unproved = ["did not cover every execution"];
    assert_refused(&unproved, || found.assert_always(|it| it == "2"));
    assert_refused(&unproved, || found.assert_never(|it| it == "1"));
    assert_refused(&unproved, || found.assert_always_same());
    assert_refused(&unproved, || found.assert_outcomes(["2"]));
    let racy = total(under("sc"), Counter::increment_in_two_steps);
    assert_refused(&unproved, || found.assert_refines(&racy));
    assert_refused(&unproved, || racy.assert_refines(&found));
}

#[test]
fn executions_that_observe_nothing_are_not_overlooked() {
    let found = Checker::new().explore(|| {
        if dscheck::choose([true, false]) {
            observe(1);
        }
    });
    found.assert_outcomes(["", "1"]);
    assert_refused(&["the outcome ``"], || found.assert_always(|it| it == "1"));
    let silent = Checker::new().explore(|| _ = twice(Counter::increment));
    assert_refused(&["no outcomes"], || silent.assert_never(|_| true));
}

#[dscheck::test(driver = true, memory = "sc")]
fn a_driver_is_instrumented_and_lends_its_options() {
    static CALLS: std::sync::atomic::AtomicU32 = std::sync::atomic::AtomicU32::new(0);
    let program = || {
        let thread = std::thread::spawn(|| CALLS.fetch_add(1, Relaxed));
        observe(CALLS.fetch_add(1, Relaxed));
        thread.join().unwrap();
    };
    Checker::new().explore(program).assert_outcomes(["0", "1"]);
    assert_eq!(
        CALLS.load(Relaxed),
        0,
        "the search leaves this process alone"
    );
    assert_eq!(Checker::new().explore(store_buffering).executions(), 3);
    assert_eq!(under("rc11").explore(store_buffering).executions(), 4);
}

#[test]
fn locks_that_other_threads_hold_do_not_reach_the_search() {
    let done = AtomicBool::new(false);
    let hog = || {
        while !done.load(Relaxed) {
            let mut locks = (std::io::stdout().lock(), std::io::stderr().lock());
            locks.0.flush().unwrap();
            std::thread::sleep(std::time::Duration::from_millis(3));
            drop(locks);
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    };
    let program = || {
        println!("{}", twice(Counter::increment));
        eprintln!("done");
    };
    let verdicts = std::thread::scope(|scope| {
        scope.spawn(hog);
        let searches = scope.spawn(|| [(); 10].map(|()| Checker::new().explore(program).verdict()));
        let verdicts = searches.join();
        done.store(true, Relaxed);
        verdicts.unwrap()
    });
    assert_eq!(verdicts, [Verdict::Pass; 10]);
}

#[test]
#[ignore = "run by the test below"]
fn searches_twice() {
    total(under("sc"), Counter::increment).assert_outcomes(["2"]);
    let lossy = || assert_eq!(twice(Counter::increment_in_two_steps), 2);
    let found = under("sc").explore(lossy);
    println!("{found}\nran {}", found.executions());
}

#[test]
fn a_token_replays_the_search_that_it_came_from() {
    let run = |token: &str| {
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        command.args([
            "--exact",
            "outcomes::searches_twice",
            "--ignored",
            "--nocapture",
        ]);
        let output = command.env("DSCHECK_REPLAY", token).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    let searched = run("");
    let (_, command) = searched.split_once("DSCHECK_REPLAY=").unwrap();
    let replayed = run(command.split_once(' ').unwrap().0);
    assert_mentions(&replayed, &["error[panic]", "ran 1\n"]);
    assert!(!searched.contains("ran 1\n"), "{searched}");
}

#[dscheck::test(driver = true)]
fn what_was_initialised_before_the_search_is_there_in_it() {
    use std::sync::{LazyLock, Once, OnceLock};
    let (once, cell, lazy) = (Once::new(), OnceLock::new(), LazyLock::new(|| 2));
    once.call_once(|| ());
    cell.set(1).unwrap();
    LazyLock::force(&lazy);
    let found = Checker::new().explore(|| {
        once.wait();
        observe((once.is_completed(), cell.get(), LazyLock::get(&lazy)));
    });
    found.assert_outcomes(["(true, Some(1), Some(2))"]);
}
