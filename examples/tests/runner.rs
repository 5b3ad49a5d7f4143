//! Runs the gallery as a user would.

use std::process::Command;

/// The exit status, and what was printed.
fn run(arguments: &str) -> (i32, String) {
    let mut runner = Command::new(env!("CARGO_BIN_EXE_dscheck-examples"));
    let output = runner.args(arguments.split(' ')).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), text)
}

/// One word of each line that a successful run prints.
fn column(arguments: &str, index: usize) -> Vec<String> {
    let (status, text) = run(arguments);
    assert_eq!(status, 0, "{text}");
    let word = |line: &str| line.split_whitespace().nth(index).unwrap().to_owned();
    text.lines().map(word).collect()
}

#[test]
fn every_form_has_its_verdict_under_every_model() {
    assert_eq!(run("--self-test"), (0, String::new()));
}

#[test]
fn each_correct_form_has_its_executions() {
    let expected = [
        ("counter/fetch_add", 2),
        ("message_passing/release_acquire", 2),
        ("store_buffering/seq_cst", 3),
        ("store_buffering/fenced", 3),
        ("total_order/seq_cst", 8),
        ("transitive_visibility/release_acquire", 4),
        ("peterson/seq_cst", 4),
        ("ticket_lock/release_unlock", 6),
        ("seqlock/fenced", 3),
        ("spsc_bounded/release_slot", 27),
        ("spsc_unbounded/release_link", 8),
        ("treiber_stack/compare_exchange", 9),
        ("michael_scott_queue/compare_exchange", 12),
        ("chase_lev_deque/seq_cst_fences", 90),
        ("left_right/drain_both", 36),
        ("asymmetric_lock/membarrier", 5),
        ("deadlock/ordered_locks", 2),
        ("lost_wakeup/look_under_lock", 4),
        ("livelock/one_steps_back", 4),
        ("multi_word_cas/atomically", 12),
    ];
    let (names, counts) = (column("--tag correct", 0), column("--tag correct", 3));
    let found = names.iter().zip(counts);
    let found: Vec<_> = found
        .map(|(name, count)| (&**name, count.parse().unwrap()))
        .collect();
    assert_eq!(found, expected);
}

#[test]
fn a_bug_gets_its_report_unless_the_run_is_quiet() {
    let (status, text) = run("counter");
    assert_eq!(status, 0, "{text}");
    for part in [
        "executions/s",
        "operations/s",
        "an increment was lost",
        "counter.store(1, SeqCst)",
    ] {
        assert!(text.contains(part), "{part} is not in:\n{text}");
    }
    assert_eq!(column("counter --quiet", 2), ["pass", "panic"]);
}

#[test]
fn tags_select_in_any_letter_case() {
    let stacks = column("--list --tag Stack --tag BROKEN", 0);
    assert_eq!(
        stacks,
        ["treiber_stack/store_head", "treiber_stack/free_on_pop"]
    );
}

#[test]
fn options_reach_the_search() {
    assert_eq!(
        column("store_buffering/release_acquire -q --memory SC", 2),
        ["pass"]
    );
    let sample = "counter/fetch_add --strategy pct --iterations 7";
    assert_eq!(column(sample, 3), ["7"]);
    assert!(run(sample).1.contains("not a proof"));
    let (_, seeded) = run("counter/load_then_store --strategy random --seed 99");
    assert!(seeded.contains("by random with seed 99"), "{seeded}");
}

#[test]
fn a_self_test_prints_a_surprise_and_fails() {
    let (status, text) = run("--self-test -q --memory sc --max-steps 3 counter/fetch_add");
    assert_eq!((status, text.lines().count()), (1, 1), "{text}");
    assert!(
        text.contains("incomplete") && text.contains("SURPRISE"),
        "{text}"
    );
}

#[test]
fn bad_arguments_are_errors_that_name_the_good_ones() {
    for (arguments, hint) in [
        ("conuter", "--list"),
        ("--tag fast", "lock-free"),
        ("counter --tag queue", "none of these"),
        ("--memory arm", "rc11"),
        ("--iterations 0", "1.."),
    ] {
        let (status, text) = run(arguments);
        assert!(status == 2 && text.contains(hint), "{arguments}: {text}");
    }
}
