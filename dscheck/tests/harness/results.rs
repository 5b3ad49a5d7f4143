//! What a checked test prints and writes, and whether it passes.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;

use crate::rerun::{command, run, run_all};
use crate::text::assert_has;

#[test]
fn a_pass_says_what_it_covered_and_gives_each_outcome_a_simplest_schedule() {
    let done = run("observes", &[]);
    done.assert(
        0,
        &["observes passed: 4 executions under rc11, which is all there are"],
    );
    let report = done.json();
    let fields = [
        "format",
        "test",
        "verdict",
        "complete",
        "executions",
        "failure",
    ]
    .map(|name| &report[name]);
    assert_eq!(
        json!(fields),
        json!([1, "fixtures::cases::observes", "pass", true, 4, null])
    );
    for (index, value, preemptions) in [(0, "1", 1), (1, "2", 0)] {
        let outcome = &report["outcomes"][index];
        assert_eq!(
            (&outcome["value"], &outcome["count"]),
            (&json!(value), &json!(2))
        );
        assert_eq!(
            outcome["schedule"].as_str().unwrap().matches('P').count(),
            preemptions
        );
    }
    assert!(done.files("html").is_empty());
}

#[test]
fn a_sample_says_that_it_is_no_proof() {
    let sampled = [
        ("DSCHECK_STRATEGY", "random"),
        ("DSCHECK_ITERATIONS", "5"),
        ("DSCHECK_SEED", "9"),
    ];
    run("observes", &sampled).assert(
        0,
        &[
            "5 executions",
            "this is not a proof: they were sampled by random with seed 9",
        ],
    );
}

#[test]
fn a_failure_shows_its_own_output_and_the_users_calling_line_and_no_noise() {
    let done = run("lost_update", &[("RUST_BACKTRACE", "1")]);
    done.assert(
        101,
        &[
            "error[panic]: lost \"one\"",
            "library.rs:8",
            "[called from mod.rs:22]",
            "counted 1",
        ],
    );
    for noise in ["counted 2", "panicked at", "stack backtrace", "\x1b"] {
        assert!(!done.printed.contains(noise), "{}", done.printed);
    }
    let failure = &done.json()["failure"];
    assert_eq!(
        (&failure["message"], &failure["preemptions"]),
        (&json!("lost \"one\""), &json!(1))
    );
    assert_eq!(done.files("html").len(), 1);
}

#[test]
fn the_log_of_each_thread_names_functions() {
    run("lost_update", &[("DSCHECK_TRACE", "threads")])
        .assert(101, &["thread 2:", "library::counter::bump"]);
}

#[test]
fn cargo_can_ask_for_colour() {
    run("lost_update", &[("CARGO_TERM_COLOR", "always")]).assert(101, &["\x1b[1;91mpanic"]);
}

#[test]
fn a_buffered_store_is_shown_becoming_visible() {
    run("store_buffering", &[("DSCHECK_MEMORY", "tso")]).assert(101, &["commit flags[me] = true"]);
}

#[test]
fn expect_passes_only_on_its_verdict() {
    assert_eq!(
        run("expects_its_panic", &[]).assert(0, &[]).json()["verdict"],
        "panic"
    );
    run("expects_in_vain", &[]).assert(101, &["expects the verdict `deadlock`, but it is `pass`"]);
}

#[test]
fn should_panic_accepts_a_panic_and_nothing_else() {
    run("should_panic_and_does", &[]).assert(0, &[]);
    run("should_panic_but_spins", &[]).assert(101, &["the verdict is `livelock`"]);
    run(
        "should_panic_and_does",
        &[("DSCHECK_MEMORY", "from the child")],
    )
    .assert(101, &["not a valid value"]);
}

#[test]
fn an_error_that_a_test_returns_is_quoted_on_the_tests_line() {
    run("returns_an_error", &[]).assert(
        101,
        &[
            "the test returned an error: \"no luck\"",
            "fixtures/mod.rs:",
        ],
    );
}

#[test]
fn a_search_that_is_killed_is_incomplete_and_the_other_tests_go_on() {
    let done = run_all(&["is_killed", "observes"], &[]);
    done.assert(101, &["error[incomplete]", "SIGKILL", "1 passed; 1 failed"]);
    assert_eq!(done.files("json").len(), 2);
}

#[test]
fn a_report_that_cannot_be_written_fails_the_test() {
    let under_a_file = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml/reports");
    run("observes", &[("DSCHECK_REPORT_DIR", under_a_file)]).assert(101, &["could not write to"]);
}

#[test]
fn a_long_search_shows_progress_and_ends_with_its_parent() {
    let mut command = command(&["is_far_too_large"]);
    command
        .env("DSCHECK_JOBS", "1")
        .stdout(Stdio::null())
        .stderr(Stdio::piped());
    let mut parent = command.spawn().unwrap();
    let mut lines = BufReader::new(parent.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    // A busy machine may leave the first lines without a forecast.
    let progress = lines
        .by_ref()
        .filter(|line| line.contains("is_far_too_large"))
        .take(3)
        .find(|line| line.contains("of about"))
        .unwrap();

    let tasks = std::fs::read_dir(format!("/proc/{}/task", parent.id())).unwrap();
    let children =
        tasks.map(|task| std::fs::read_to_string(task.unwrap().path().join("children")).unwrap());
    let search: u32 = children.collect::<String>().trim().parse().unwrap();
    parent.kill().unwrap();
    parent.wait().unwrap();
    let is_running =
        || std::fs::read(format!("/proc/{search}/cmdline")).is_ok_and(|line| !line.is_empty());
    let mut waits = (0..6000).map(|_| std::thread::sleep(std::time::Duration::from_millis(10)));
    assert!(
        waits.any(|()| !is_running()),
        "process {search} outlived its parent"
    );
    assert_has(&progress, &[" executions in ", "/s", "(years to go)"]);
    // There are 80! / (40! 40!) = 1.1e23, and a single probe can be far out.
    let (_, range) = progress.split_once("of about ").unwrap();
    let low: f64 = range.split(' ').next().unwrap().parse().unwrap();
    assert!((1e20..1e25).contains(&low), "{progress}");
}

#[dscheck::test]
mod one_checked_test_in_another {
    #[test]
    fn inner() {
        dscheck::observe(dscheck::choose(0..2));
    }

    #[test]
    #[should_panic(expected = "the caller goes on")]
    fn is_a_part_of_its_caller() {
        inner();
        panic!("the caller goes on");
    }
}
