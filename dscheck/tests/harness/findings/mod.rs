//! Each way to go wrong gets its verdict, its message and its lines, and never ends the test binary.

mod programs;
mod races;
mod waits;

use serde_json::Value;

use crate::rerun::{Run, run, run_all};

fn path(program: &str) -> String {
    format!("findings::programs::cases::{program}")
}

/// Asserts the verdict, a piece of the message, and that the lines with these comments are blamed.
#[track_caller]
fn finds(program: &str, verdict: &str, message: &str, comments: &[&str]) -> Value {
    let run = run(&path(program), &[]);
    let report = run.assert(101, &[]).json();
    let failure = &report["failure"];
    assert_eq!(report["verdict"], verdict, "{}", run.printed);
    assert!(
        failure["message"].as_str().unwrap().contains(message),
        "{}",
        run.printed
    );
    comments
        .iter()
        .for_each(|comment| assert_blames(&run, failure, comment));
    report
}

#[track_caller]
fn assert_blames(run: &Run, failure: &Value, comment: &str) {
    let line = 1 + include_str!("programs.rs")
        .lines()
        .position(|line| line.ends_with(&format!("// {comment}")))
        .unwrap();
    let blamed = failure["locations"]
        .as_array()
        .unwrap()
        .iter()
        .any(|at| at["line"] == line);
    assert!(
        blamed && run.printed.contains(&format!("programs.rs:{line}")),
        "`{comment}` in\n{}",
        run.printed
    );
}

#[test]
fn memory_errors_name_the_allocation_the_free_and_the_use() {
    finds(
        "uses_after_free",
        "use_after_free",
        "has been freed",
        &["allocates", "frees", "reads"],
    );
    finds(
        "frees_twice",
        "double_free",
        "second time",
        &["allocates", "frees first", "frees"],
    );
    finds(
        "races_with_an_allocation",
        "data_race",
        "allocates",
        &["allocates", "reads"],
    );
    finds(
        "races_with_a_free",
        "data_race",
        "frees",
        &["frees", "reads"],
    );
    finds("leaks", "leak", "leaks 4 bytes", &["allocates"]);
}

#[test]
fn an_allocation_past_the_limit_names_it_and_can_be_handled() {
    const LIMIT: &str = "limit of about 3 GiB";
    finds("allocates_too_much_in_all", "incomplete", LIMIT, &[]);
    let report = finds("counts_on_a_reservation", "panic", "no room", &[]);
    assert!(report["failure"]["notes"].to_string().contains(LIMIT));
    let program = "does_without_a_reservation_and_aborts";
    finds(program, "crash", "aborts the process", &[]);
}

#[test]
fn what_would_end_the_process_is_reported_with_its_schedule() {
    for (program, verdict, message) in [
        ("panics_again_in_a_destructor", "panic", "the first panic"),
        ("overflows_its_stack", "crash", "overflows its stack"),
        ("aborts", "crash", "aborts the process"),
        ("exits", "crash", "exits the process with status 0"),
        ("follows_null", "crash", "null pointer"),
    ] {
        let report = finds(program, verdict, message, &[]);
        assert!(
            report["failure"]["schedule"]
                .as_str()
                .unwrap()
                .contains('1'),
            "{report}"
        );
    }
}

#[test]
fn the_other_tests_run_after_a_crash() {
    let both = ["aborts", "observes_what_must_repeat"].map(path);
    run_all(&[&both[0], &both[1]], &[]).assert(101, &["1 passed; 1 failed"]);
}

#[test]
fn an_endless_loop_with_no_traced_step_is_given_up() {
    let report = finds(
        "counts_for_ever",
        "incomplete",
        "without a traced step",
        &[],
    );
    assert!(
        report["failure"]["schedule"]
            .as_str()
            .unwrap()
            .contains('1'),
        "{report}"
    );
}

#[test]
fn a_limit_names_its_option_and_the_loop() {
    finds(
        "takes_too_many_steps",
        "incomplete",
        "longer than 500 steps",
        &["loops"],
    );
    run(&path("takes_too_many_steps"), &[]).assert(101, &["`max_steps`"]);
    run(&path("overflows_its_stack"), &[]).assert(101, &["`stack`"]);
    let timed_out = run("is_far_too_large", &[("DSCHECK_TIMEOUT", "0.3")]);
    assert_eq!(
        timed_out.assert(101, &["`timeout`"]).json()["verdict"],
        "incomplete"
    );
}

#[test]
fn what_was_not_seen_is_never_a_pass() {
    finds(
        "starts_a_real_thread",
        "untraced",
        "#[dscheck::instrument]",
        &[],
    );
    finds(
        "waits_on_a_real_channel",
        "untraced",
        "#[dscheck::instrument]",
        &[],
    );
    finds(
        "assumes_the_impossible",
        "untraced",
        "no execution ran to its end",
        &[],
    );
    finds(
        "depends_on_the_world",
        "nondeterminism",
        "did something else",
        &["differs"],
    );
}

#[test]
fn hash_order_addresses_and_time_repeat_between_executions_and_processes() {
    let [first, second] = [(); 2].map(|()| {
        run(&path("observes_what_must_repeat"), &[])
            .assert(0, &[])
            .json()
    });
    assert_eq!(first["outcomes"][0]["count"], 2, "{first}");
    assert_eq!(first["outcomes"], second["outcomes"]);
}
