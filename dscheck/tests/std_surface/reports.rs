//! The exact counts, outcomes and blamed lines of the checked tests beside this file.

use std::path::Path;
use std::process::Command;
use std::{env, fs, thread};

use serde_json::Value;

/// Runs one test of this binary again, and reads its report.
fn report(test: &str) -> Value {
    let asker = thread::current().name().unwrap().replace("::", "-");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(asker);
    _ = fs::remove_dir_all(&folder);
    let mut command = Command::new(env::current_exe().unwrap());
    let run = command
        .args(["--exact", test])
        .env("DSCHECK_REPORT_DIR", &folder)
        .output()
        .unwrap();
    assert!(run.status.success(), "{run:?}");
    let mut files = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let json = files.find(|file| {
        file.extension()
            .is_some_and(|extension| extension == "json")
    });
    serde_json::from_slice(&fs::read(json.unwrap()).unwrap()).unwrap()
}

fn outcomes(test: &str) -> Vec<String> {
    let report = report(test);
    let outcomes = report["outcomes"].as_array().unwrap().iter();
    let mut values: Vec<_> = outcomes
        .map(|outcome| outcome["value"].as_str().unwrap().to_owned())
        .collect();
    values.sort_unstable();
    values
}

#[test]
fn a_bounded_channel_has_the_outcomes_of_a_locked_queue() {
    let expected = outcomes("reference::checked::plain");
    assert!(expected.len() > 50, "{expected:#?}");
    assert_eq!(outcomes("reference::checked::modelled"), expected);
}

#[test]
fn there_is_one_execution_for_each_order_that_matters() {
    for (test, executions) in [
        ("arcs::checked::an_owner_outlives_the_rest", 1),
        ("arcs::checked::either_thread_drops_last", 2),
        ("channels::checked::three_threads_send", 6),
        ("locks::checked::three_threads_initialise", 3),
        ("locks::checked::three_threads_lock_once", 6),
    ] {
        assert_eq!(report(test)["executions"], executions, "{test}");
    }
}

#[test]
fn every_allowed_outcome_is_reached_and_no_other() {
    for (test, expected) in [
        (
            "arcs::checked::either_thread_drops_last",
            r#"None | Some("main")"#,
        ),
        ("arcs::checked::get_mut_acquires", "false | true"),
        (
            "arcs::checked::make_mut_never_changes_a_shared_value",
            "None | Some(1)",
        ),
        (
            "arcs::checked::a_cycle_upgrades_only_once_it_is_made",
            "None | Some(7)",
        ),
        (
            "channels::checked::a_rendezvous_needs_both_sides",
            "(false, false) | (true, true)",
        ),
        (
            "control::checked::every_alternative_that_is_assumed",
            r#"1, "a" | 1, "b" | 3, "a""#,
        ),
        (
            "locks::checked::three_threads_initialise",
            "Some(0) | Some(1) | Some(2)",
        ),
        (
            "waiting::checked::a_waiter_that_timed_out_takes_no_notification",
            "false | true",
        ),
        (
            "waiting::checked::notify_one_wakes_either",
            "[1, 2] | [2, 1]",
        ),
    ] {
        assert_eq!(outcomes(test).join(" | "), expected, "{test}");
    }
}

#[test]
fn a_deadlock_blames_the_call_that_blocks() {
    for (test, call) in [
        ("channels::checked::a_full_channel_blocks", "sender.send(2)"),
        (
            "channels::checked::a_forgotten_sender_keeps_the_receiver_waiting",
            "in receiver",
        ),
        (
            "locks::checked::a_barrier_short_of_threads_deadlocks",
            ".wait()",
        ),
        (
            "locks::checked::initialising_recursively_deadlocks",
            "call_once",
        ),
        (
            "locks::checked::reading_twice_around_a_writer_deadlocks",
            "lock.write()",
        ),
        (
            "locks::checked::reading_twice_around_a_writer_deadlocks",
            "_second = lock.read()",
        ),
        (
            "waiting::checked::a_future_that_nobody_wakes_deadlocks",
            "block_on",
        ),
        (
            "waiting::checked::only_a_spurious_wake_could_end_it",
            "wait_while",
        ),
        ("waiting::checked::tokens_do_not_add_up", "thread::park()"),
    ] {
        let report = report(test);
        let locations = report["failure"]["locations"].as_array().unwrap();
        let lines: Vec<_> = locations.iter().map(source_line).collect();
        assert!(
            lines.iter().any(|line| line.contains(call)),
            "{test}: {lines:?}"
        );
    }
}

fn source_line(location: &Value) -> String {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let source = fs::read_to_string(workspace.join(location["file"].as_str().unwrap())).unwrap();
    let index = location["line"].as_u64().unwrap() as usize - 1;
    source.lines().nth(index).unwrap().to_owned()
}
