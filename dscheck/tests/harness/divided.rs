//! A search on several workers, in shards, and from a checkpoint is the same search.

use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use serde_json::{Value, json};

use crate::rerun::{command, run};
use crate::sample::scratch;

unsafe extern "C" {
    safe fn kill(process: i32, signal: i32) -> i32;
}

/// A checked program's sleeps take no time, but its waits for descriptors do.
fn really_sleep(milliseconds: i32) {
    // SAFETY: it is given no descriptors.
    unsafe { libc::poll(std::ptr::null_mut(), 0, milliseconds) };
}

#[dscheck::test]
mod programs {
    use std::sync::Mutex;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
    use std::thread;

    use super::{kill, really_sleep};

    /// Enough for the search to last until workers are started.
    const REPEATS: usize = if cfg!(debug_assertions) { 8 } else { 100 };

    /// Three threads retry, lock, wait and spawn, so that every kind of branch is handed on.
    fn mingle() -> (usize, Vec<usize>) {
        let (top, done, log) = (
            AtomicUsize::new(0),
            AtomicUsize::new(0),
            Mutex::new(Vec::new()),
        );
        let work = |me| {
            _ = top.fetch_update(AcqRel, Relaxed, |top| Some(top * 3 + me));
            log.lock().unwrap().push(me);
            done.fetch_add(1, Release);
        };
        thread::scope(|scope| {
            scope.spawn(|| thread::scope(|inner| _ = inner.spawn(|| work(0))));
            scope.spawn(|| work(1));
            work(2);
            while done.load(Acquire) != 3 {}
        });
        (top.into_inner(), log.into_inner().unwrap())
    }

    #[test]
    #[ignore = "fixture"]
    fn passes() {
        // The same search, but too slow to end before it is killed.
        if std::env::var_os("SLOW").is_some() {
            really_sleep(5);
        }
        dscheck::choose(0..REPEATS);
        dscheck::observe(mingle().1);
    }

    #[test]
    #[ignore = "fixture"]
    fn takes_an_input() {
        let input = AtomicUsize::new(std::env::var("INPUT").unwrap().len());
        input.load(Relaxed);
        dscheck::choose(0..REPEATS);
    }

    #[test]
    #[ignore = "fixture"]
    #[should_panic = "only here"]
    fn panics_in_one_execution() {
        // Late enough that cutting the search does not come to it.
        let digits = [(); 8].map(|()| dscheck::choose(0..3));
        assert!(digits != [1, 2, 0, 1, 1, 0, 1, 2], "only here");
    }

    #[test]
    #[ignore = "fixture"]
    #[should_panic = "one thing"]
    fn panics_otherwise() {
        panic!("another");
    }

    #[dscheck::test(driver = true)]
    #[ignore = "fixture"]
    fn drives() {
        let found = dscheck::Checker::new().explore(|| dscheck::observe(dscheck::choose(0..2)));
        assert_eq!(
            found.outcomes().len(),
            std::env::var("INPUT").unwrap().len()
        );
    }

    #[test]
    #[ignore = "fixture"]
    #[should_panic]
    fn never_panics() {}

    /// The first `membarrier` has the search begin again.
    #[test]
    #[ignore = "fixture"]
    fn seldom_restarts() {
        if dscheck::choose(0..100) + dscheck::choose(0..100) == 198 {
            dscheck::membarrier();
        }
        mingle();
    }

    /// Begins again in one shard only, after the cut. With `DIES`, a worker is then lost.
    #[test]
    #[ignore = "fixture"]
    fn restarts_in_one_shard() {
        let digits = [(); 5].map(|()| dscheck::choose(0..7));
        if digits == [1, 3, 3, 3, 3] {
            dscheck::membarrier();
            // Until the search is due to be divided.
            really_sleep(200);
        }
        if digits == [5, 3, 3, 3, 3] && std::env::var_os("DIES").is_some() {
            // Until a checkpoint is due.
            really_sleep(900);
            kill(std::process::id() as i32, 9);
        }
    }

    /// Every step branches, and every execution is long.
    #[test]
    #[ignore = "fixture"]
    fn is_long_and_bushy() {
        for _ in 0..50_000 {
            dscheck::choose(0..2);
        }
    }

    #[test]
    #[ignore = "fixture"]
    fn fails_late() {
        let is_last = dscheck::choose(0..REPEATS) == REPEATS - 1;
        let (top, log) = mingle();
        assert!(!is_last || top != 21 || log[0] != 0, "{top} {log:?}");
    }
}

const PASSES: &str = "divided::programs::passes";

/// The part of a report that no way of dividing the search may change.
fn counts(report: &Value) -> Value {
    let outcomes = report["outcomes"].as_array().unwrap().iter();
    let outcomes: Vec<_> = outcomes
        .map(|it| json!([it["value"], it["count"]]))
        .collect();
    json!([
        report["verdict"],
        report["complete"],
        report["executions"],
        report["blocked"],
        outcomes
    ])
}

fn alone() -> Value {
    run(PASSES, &[("DSCHECK_JOBS", "1")]).assert(0, &[]).json()
}

#[test]
fn a_pass_has_the_same_counts_on_any_number_of_workers() {
    let expected = counts(&alone());
    for jobs in ["2", "5"] {
        assert_eq!(
            counts(&run(PASSES, &[("DSCHECK_JOBS", jobs)]).json()),
            expected
        );
    }
}

#[test]
fn a_sample_is_the_same_on_any_number_of_workers() {
    let iterations = if cfg!(debug_assertions) {
        "6000"
    } else {
        "60000"
    };
    for strategy in ["random", "pct"] {
        let [one, three] = ["1", "3"].map(|jobs| {
            let options = [
                ("DSCHECK_STRATEGY", strategy),
                ("DSCHECK_ITERATIONS", iterations),
                ("DSCHECK_JOBS", jobs),
            ];
            counts(&run(PASSES, &options).assert(0, &["not a proof"]).json())
        });
        assert_eq!(one, three);
    }
}

#[test]
fn a_bounded_search_has_the_same_counts_on_any_number_of_workers() {
    let [one, three] = ["1", "3"].map(|jobs| {
        let options = [("DSCHECK_PREEMPTIONS", "3"), ("DSCHECK_JOBS", jobs)];
        counts(&run(PASSES, &options).assert(0, &[]).json())
    });
    assert_eq!(one, three);
}

#[test]
fn the_same_failure_is_shown_on_any_number_of_workers() {
    let failure = |jobs| {
        run(
            "divided::programs::fails_late",
            &[("DSCHECK_JOBS", jobs), ("DSCHECK_ADVICE", "off")],
        )
        .json()["failure"]
            .take()
    };
    let expected = failure("1");
    assert!(expected.is_object());
    assert_eq!(failure("3"), expected);
}

#[test]
fn shards_add_up_exactly() {
    let shard = |name| {
        run(PASSES, &[("DSCHECK_SHARD", name), ("DSCHECK_JOBS", "1")])
            .assert(0, &["not a proof"])
            .json()
    };
    let (shards, whole) = (["1/3", "2/3", "3/3"].map(shard), alone());
    for count in ["executions", "blocked"] {
        let each = shards
            .each_ref()
            .map(|shard| shard[count].as_u64().unwrap());
        assert_eq!(each.iter().sum::<u64>(), whole[count], "{count}: {each:?}");
        assert!(
            each.iter()
                .all(|&part| part * 10 >= whole[count].as_u64().unwrap()),
            "{count}: {each:?}"
        );
    }
    assert!(
        shards
            .iter()
            .all(|shard| shard["complete"] == false && shard["shard"]["covered"] == true)
    );
}

#[test]
fn shards_with_other_inputs_are_of_other_searches() {
    let search = |shard, input| {
        let variables = [("DSCHECK_SHARD", shard), ("INPUT", input)];
        run("divided::programs::takes_an_input", &variables).json()["shard"]["search"].take()
    };
    assert_eq!(search("1/2", "a"), search("2/2", "a"));
    assert_ne!(search("1/2", "a"), search("2/2", "ab"));
}

#[test]
fn a_shard_without_the_expected_failure_leaves_the_verdict_to_the_merge() {
    let mut verdicts = ["1/2", "2/2"].map(|shard| {
        let run = run(
            "divided::programs::panics_in_one_execution",
            &[("DSCHECK_SHARD", shard)],
        );
        let report = run.assert(0, &[]).json();
        assert_eq!(report["expect"], "panic");
        assert_eq!(
            run.printed.contains("this shard did not find"),
            report["verdict"] == "pass"
        );
        report["verdict"].as_str().unwrap().to_owned()
    });
    verdicts.sort();
    assert_eq!(verdicts, ["panic", "pass"]);
}

#[test]
fn a_driver_is_run_whole_by_each_shard_and_leaves_a_report() {
    for (limit, status, verdict) in [("ab", 0, "pass"), ("a", 101, "panic")] {
        let variables = [("DSCHECK_SHARD", "1/2"), ("INPUT", limit)];
        let done = run("divided::programs::drives", &variables);
        let report = done.assert(status, &[]).json();
        assert_eq!(
            json!([
                report["verdict"],
                report["executions"],
                report["shard"]["whole"]
            ]),
            json!([verdict, 2, true])
        );
        assert_eq!(report["shard"]["covered"], status == 0);
    }
}

#[test]
fn a_run_that_is_killed_leaves_a_report_that_is_no_pass() {
    let folder = scratch("killed");
    let mut test = start(command(&["is_far_too_large"]).env("DSCHECK_REPORT_DIR", &folder));
    wait_for(|| child_of(&test.id().to_string()));
    test.kill().unwrap();
    test.wait().unwrap();
    let file = fs::read_dir(folder).unwrap().next().unwrap().unwrap();
    let report: Value = serde_json::from_slice(&fs::read(file.path()).unwrap()).unwrap();
    assert_eq!(report["verdict"], "incomplete");
}

#[test]
fn an_only_shard_fails_without_the_expected_failure() {
    run(
        "divided::programs::never_panics",
        &[("DSCHECK_SHARD", "1/1")],
    )
    .assert(101, &["did not panic"]);
}

#[test]
fn a_panic_with_another_message_is_not_reported_as_expected() {
    let run = run(
        "divided::programs::panics_otherwise",
        &[("DSCHECK_SHARD", "1/2")],
    );
    assert_eq!(run.assert(101, &[]).json()["expect"], Value::Null);
}

#[test]
fn a_search_that_runs_out_of_time_says_that_it_can_go_on() {
    let folder = scratch("saved");
    let variables = [
        ("DSCHECK_CHECKPOINT", folder.to_str().unwrap()),
        ("DSCHECK_TIMEOUT", "1"),
    ];
    run("is_far_too_large", &variables).assert(101, &["run the same command again"]);
    // Other options have a checkpoint of their own.
    let other = [&variables[..], &[("DSCHECK_MEMORY", "sc")]].concat();
    run("is_far_too_large", &other).assert(101, &["run the same command again"]);
    run("is_far_too_large", &variables).assert(101, &["the search went on from"]);
}

#[test]
fn a_shard_of_a_sample_keeps_its_share_when_it_begins_again() {
    let shard = |name| {
        let variables = [
            ("DSCHECK_SHARD", name),
            ("DSCHECK_STRATEGY", "random"),
            ("DSCHECK_ITERATIONS", "24000"),
            ("DSCHECK_JOBS", "2"),
        ];
        run("divided::programs::seldom_restarts", &variables).json()
    };
    let [first, second] = ["1/2", "2/2"].map(shard);
    for report in [&first, &second] {
        assert_eq!(report["shard"]["whole"], false);
        assert!(report["executions"].as_u64().unwrap() <= 12_000);
    }
    assert_eq!(first["shard"]["cut"], second["shard"]["cut"]);
}

#[test]
fn a_shard_that_took_on_the_whole_search_still_says_so_after_a_checkpoint() {
    let folder = scratch("whole");
    let shard = |name, more: &[_]| {
        let variables = [
            ("DSCHECK_SHARD", name),
            ("DSCHECK_JOBS", "1"),
            ("DSCHECK_CHECKPOINT", folder.to_str().unwrap()),
        ];
        let variables = [&variables, more].concat();
        run("divided::programs::restarts_in_one_shard", &variables)
    };
    let is_whole = |name: &&'static str| shard(name, &[]).json()["shard"]["whole"] == true;
    let whole = Vec::from_iter(["1/2", "2/2"].into_iter().filter(is_whole));
    assert_eq!(whole.len(), 1);

    shard(whole[0], &[("DIES", "1")]).assert(101, &["run the same command again"]);
    let resumed = shard(whole[0], &[]);
    let report = resumed.assert(0, &["the search went on from"]).json();
    assert_eq!(report["shard"]["whole"], true);
    assert_eq!(report["executions"], 7u64.pow(5));
}

#[test]
fn long_executions_are_not_written_out_for_every_branch() {
    let variables = [("DSCHECK_JOBS", "2"), ("DSCHECK_TIMEOUT", "1")];
    run("divided::programs::is_long_and_bushy", &variables).assert(101, &["ran out of time"]);
}

fn wait_for<T>(mut found: impl FnMut() -> Option<T>) -> T {
    loop {
        match found() {
            Some(found) => return found,
            None => thread::sleep(Duration::from_millis(2)),
        }
    }
}

fn start(command: &mut Command) -> Child {
    command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap()
}

#[test]
fn a_search_that_was_killed_goes_on_from_its_checkpoint() {
    let folder = scratch("checkpoints");
    let mut first = start(
        command(&[PASSES])
            .env("DSCHECK_CHECKPOINT", &folder)
            .env("SLOW", "1"),
    );
    let saved = || {
        fs::read_dir(&folder)
            .ok()?
            .flatten()
            .find(|file| file.path().extension().unwrap() == "checkpoint")
    };
    wait_for(|| {
        assert!(
            first.try_wait().unwrap().is_none(),
            "the search ended before its first checkpoint"
        );
        saved()
    });
    first.kill().unwrap();
    first.wait().unwrap();

    let second = run(PASSES, &[("DSCHECK_CHECKPOINT", folder.to_str().unwrap())]);
    assert_eq!(
        counts(&second.assert(0, &["the search went on from"]).json()),
        counts(&alone())
    );
    assert!(saved().is_none());
}

/// The first child of any thread of `process`.
fn child_of(process: &str) -> Option<String> {
    let mut threads = fs::read_dir(format!("/proc/{process}/task"))
        .ok()?
        .flatten();
    threads.find_map(|thread| {
        Some(
            fs::read_to_string(thread.path().join("children"))
                .ok()?
                .split_whitespace()
                .next()?
                .to_owned(),
        )
    })
}

#[test]
fn a_worker_that_is_killed_is_no_pass() {
    let test = start(command(&["is_far_too_large"]).env("DSCHECK_JOBS", "2"));
    let worker = wait_for(|| child_of(&child_of(&test.id().to_string())?));
    assert_eq!(kill(worker.parse().unwrap(), 9), 0);
    let output = test.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(101));
    crate::text::assert_has(
        &String::from_utf8_lossy(&output.stdout),
        &["incomplete", "a worker of the search ended"],
    );
}
