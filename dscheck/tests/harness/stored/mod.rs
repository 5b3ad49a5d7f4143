//! What was stored in version 1 of a format keeps its meaning. Never change these samples.

use serde_json::Value;

use crate::rerun::run;

/// The report of the fixture `lost_update`, with its replay token.
fn stored() -> Value {
    serde_json::from_str(include_str!("report-1.json")).unwrap()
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
    let (new, old) = (run("lost_update", &[]).json(), stored());
    assert_extends(&new, &old, "report");
    for name in ["format", "test", "verdict", "memory", "strategy"] {
        assert_eq!(new[name], old[name]);
    }
}

#[test]
fn the_stored_token_still_runs_its_execution() {
    let old = &stored()["failure"];
    let token = old["replay"].as_str().unwrap();
    let done = run("lost_update", &[("DSCHECK_REPLAY", token)]);
    let new = &done.assert(101, &["counted 1"]).json()["failure"];
    assert_eq!(new["message"], old["message"]);
    assert_eq!(new["schedule"], old["schedule"]);
}
