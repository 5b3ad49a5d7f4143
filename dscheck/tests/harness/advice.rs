use serde_json::json;

use crate::rerun::{Run, run, run_all};

fn changes(done: &Run) -> serde_json::Value {
    let changes = done.json()["advice"]["changes"].as_array().unwrap().clone();
    changes
        .iter()
        .map(|it| json!([it["operation"], it["on_failure"], it["to"]]))
        .collect()
}

#[test]
fn the_fix_is_the_fewest_and_weakest_changes_whatever_the_strategy() {
    for strategy in ["exhaustive", "pct"] {
        let done = run(
            "needs_release_and_acquire",
            &[("DSCHECK_STRATEGY", strategy)],
        );
        done.assert(
            101,
            &[
                "passes under `sc`",
                "ready.store(true, Release);",
                "false, Relaxed, Acquire)",
            ],
        );
        assert_eq!(
            changes(&done),
            json!([
                ["store", false, "Release"],
                ["compare_exchange", true, "Acquire"]
            ])
        );
    }
}

#[test]
fn store_buffering_needs_seq_cst() {
    let done = run("store_buffering", &[]);
    assert_eq!(
        changes(&done),
        json!([["store", false, "SeqCst"], ["load", false, "SeqCst"]])
    );
}

#[test]
fn there_is_none_if_orderings_are_not_the_cause_or_if_it_is_off() {
    assert_eq!(run("lost_update", &[]).json()["advice"], json!(null));
    assert_eq!(
        run("store_buffering", &[("DSCHECK_ADVICE", "off")]).json()["advice"],
        json!(null)
    );
}

#[test]
fn a_weakening_is_listed_only_if_every_test_still_passes() {
    let weaken = [("DSCHECK_ADVICE", "weaken")];
    let needless = ["ready.store(true, Relaxed);", "ready.load(Relaxed)"];
    run("ignores_the_message", &weaken).assert(0, &needless);

    let both = run_all(&["checks_the_message", "ignores_the_message"], &weaken);
    both.assert(
        0,
        &[
            "2 checked tests",
            "missing test",
            "data.store(1, Relaxed);",
            "ready.store(true, Release);",
        ],
    );
    assert!(
        !needless.iter().any(|it| both.printed.contains(it)),
        "{}",
        both.printed
    );
}
