//! What was stored in version 1 of a format keeps its meaning. Never change these samples.

mod programs;

use serde_json::Value;

use crate::rerun::run;

/// Reports of failures, with their replay tokens.
const FAILURES: [&str; 2] = [
    include_str!("report-1.json"),
    include_str!("intricate-1.json"),
];

/// A stored report, and what its test gives now in this environment.
fn old_and_new(stored: &str, environment: &[(&str, &str)]) -> (Value, Value) {
    let old: Value = serde_json::from_str(stored).unwrap();
    let new = run(old["test"].as_str().unwrap(), environment).json();
    (old, new)
}

/// Asserts that `new` has every field of `old`, with a value of the same type.
fn assert_extends(new: &Value, old: &Value, path: &str) {
    let kind = std::mem::discriminant;
    assert_eq!(kind(new), kind(old), "{path} was {old} and is {new}");
    for (name, field) in old.as_object().into_iter().flatten() {
        let path = format!("{path}.{name}");
        assert_extends(new.get(name).expect(&path), field, &path);
    }
    if let (Some(new), Some(old)) = (new.get(0), old.get(0)) {
        assert_extends(new, old, &format!("{path}[0]"));
    }
}

#[test]
fn a_report_has_every_field_of_the_stored_one() {
    let shard = old_and_new(include_str!("shard-1.json"), &[("DSCHECK_SHARD", "1/2")]);
    let failures = FAILURES.map(|stored| old_and_new(stored, &[]));
    for (old, new) in failures.into_iter().chain([shard]) {
        assert_extends(&new, &old, "report");
        for name in ["format", "test", "verdict", "memory", "strategy"] {
            assert_eq!(new[name], old[name]);
        }
    }
}

#[test]
fn a_stored_token_still_runs_its_execution() {
    for stored in FAILURES {
        let report: Value = serde_json::from_str(stored).unwrap();
        let token = report["failure"]["replay"].as_str().unwrap();
        let (old, new) = old_and_new(stored, &[("DSCHECK_REPLAY", token)]);
        for name in ["message", "schedule", "stale_reads"] {
            assert_eq!(new["failure"][name], old["failure"][name]);
        }
    }
}
