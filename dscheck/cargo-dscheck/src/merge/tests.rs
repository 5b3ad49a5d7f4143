use anyhow::Result;
use serde_json::{Value, json};

use super::{is_as_expected, merge, parse, summary};

/// As much of a shard's report as a merge needs.
const FIRST: &str = r#"{"format": 1, "test": "t", "verdict": "pass", "complete": false, "executions": 5, "blocked": 1,
    "seconds": 0.5, "outcomes": [{"value": "0", "count": 5, "schedule": "S0-"}], "failure": null, "notes": [], "expect": null,
    "shard": {"index": 1, "count": 2, "search": "a", "cut": "b", "whole": false, "covered": true}}"#;

/// Merges the first shard with a second that has these changes.
fn merged_with(changes: &[(&str, &str)]) -> Result<Value> {
    let second = FIRST.replace(r#""index": 1"#, r#""index": 2"#);
    let second = changes
        .iter()
        .fold(second, |text, (from, to)| text.replace(from, to));
    merge(&[parse(FIRST.as_bytes())?, parse(second.as_bytes())?])
}

/// The files are what real shards wrote. Never change them.
#[test]
fn shards_stored_in_version_1_merge_and_lose_no_field() {
    let parts = [
        include_str!("version-1/shard-1-of-2.json"),
        include_str!("version-1/shard-2-of-2.json"),
    ]
    .map(|text| parse(text.as_bytes()).unwrap());
    let report = merge(&parts).unwrap();
    let outcome = |value| json!({ "value": value, "count": 2, "schedule": "S0--" });
    assert_eq!(
        json!([report["complete"], report["executions"], report["outcomes"]]),
        json!([true, 4, [outcome("0"), outcome("1")]])
    );
    let names = |report: &Value| Vec::from_iter(report.as_object().unwrap().keys().cloned());
    let mut expected = names(&parts[0].json);
    expected.push("limits".to_owned());
    expected.sort();
    assert_eq!((names(&report), &report["limits"]), (expected, &json!([])));
}

fn kinds(report: &Value) -> Vec<&str> {
    let limits = report["limits"].as_array().unwrap().iter();
    limits.map(|it| it["kind"].as_str().unwrap()).collect()
}

#[test]
fn what_a_stored_shard_left_out_in_a_note_is_a_limit() {
    for (note, kind) in [
        (
            "the loop at a.rs:3 keeps counting or storing while it waits",
            "rounds",
        ),
        (
            "executions in which a slow path did no more than its fast path were left out",
            "trusted",
        ),
    ] {
        let report =
            merged_with(&[(r#""notes": []"#, &format!(r#""notes": ["{note}"]"#))]).unwrap();
        assert_eq!(
            (kinds(&report), &report["complete"]),
            (vec![kind], &json!(false))
        );
    }
}

#[test]
fn every_limit_but_the_shard_is_carried() {
    let limits = r#""limits": [{"kind": "shard", "message": "2/2", "locations": []},
        {"kind": "rounds", "message": "the loop", "locations": [{"file": "a.rs", "line": 3}]}], "notes""#;
    let report = merged_with(&[(r#""notes""#, limits)]).unwrap();
    assert_eq!(
        (kinds(&report), &report["complete"]),
        (vec!["rounds"], &json!(false))
    );
    assert_eq!(report["limits"][0]["locations"][0]["line"], 3);
    assert!(summary(&report).contains("limit: the loop"));
}

#[test]
fn all_shards_together_are_a_proof() {
    let report = merged_with(&[]).unwrap();
    assert_eq!(
        json!([
            report["complete"],
            report["executions"],
            report["outcomes"][0]["count"]
        ]),
        json!([true, 10, 10])
    );
    assert_eq!(
        merged_with(&[(r#""covered": true"#, r#""covered": false"#)]).unwrap()["complete"],
        false
    );
    assert_eq!(
        merged_with(&[(r#""whole": false"#, r#""whole": true"#)]).unwrap()["executions"],
        5
    );
}

#[test]
fn one_failing_shard_fails_the_search() {
    let report = merged_with(&[("pass", "deadlock")]).unwrap();
    assert_eq!(
        json!([report["verdict"], report["complete"]]),
        json!(["deadlock", false])
    );
}

#[test]
fn a_failure_that_was_not_expected_outweighs_one_that_was() {
    let shard = |index: u64, verdict: &str, expect: Option<&str>| {
        let mut report: Value = serde_json::from_str(FIRST).unwrap();
        (report["verdict"], report["expect"]) = (verdict.into(), expect.into());
        report["shard"]["index"] = index.into();
        parse(report.to_string().as_bytes()).unwrap()
    };
    let panic = Some("panic");
    for (first, (second, expect), passes, shown) in [
        ("pass", ("panic", panic), true, "ok: panic (expected)"),
        (
            "pass",
            ("pass", panic),
            false,
            "FAILED: pass (expected panic)",
        ),
        (
            "panic",
            ("leak", panic),
            false,
            "FAILED: leak (expected panic)",
        ),
        // A panic with another message than the one that `should_panic` names.
        ("panic", ("panic", None), false, "FAILED: panic,"),
    ] {
        let report = merge(&[shard(1, first, panic), shard(2, second, expect)]).unwrap();
        assert_eq!(is_as_expected(&report), passes, "{shown}");
        assert!(summary(&report).contains(shown), "{}", summary(&report));
    }
}

#[test]
fn a_wrong_set_is_refused() {
    for (change, reason) in [
        ((r#""index": 2"#, r#""index": 1"#), "twice"),
        ((r#""count": 2"#, r#""count": 3"#), "different numbers"),
        ((r#""a""#, r#""c""#), "different builds"),
        ((r#""b""#, r#""c""#), "different ways"),
        ((r#""format": 1"#, r#""format": 2"#), "newer"),
    ] {
        assert!(
            merged_with(&[change])
                .unwrap_err()
                .to_string()
                .contains(reason),
            "{reason}"
        );
    }
    let alone = merge(&[parse(FIRST.as_bytes()).unwrap()]);
    assert_eq!(alone.unwrap_err().to_string(), "shard 2/2 is missing");
}

#[test]
fn a_report_with_random_fields_is_refused_or_merged_with_its_own_verdict() {
    let mut random = fastrand::Rng::with_seed(1);
    let values = json!([
        null,
        true,
        0,
        1,
        2,
        -1,
        0.5,
        u64::MAX,
        "",
        "panic",
        [],
        [0],
        {}
    ]);
    let whole: Value = serde_json::from_str(FIRST).unwrap();
    let merged = (0..3000).filter(|_| {
        let mut second = whole.clone();
        second["shard"]["index"] = 2.into();
        let path = random.choice(["", "/shard", "/outcomes/0"]).unwrap();
        let fields = second.pointer_mut(path).unwrap().as_object_mut().unwrap();
        let value = random.choice(values.as_array().unwrap()).unwrap();
        *random.choice(fields.values_mut()).unwrap() = value.clone();
        let first = parse(FIRST.as_bytes()).unwrap();
        let report = parse(second.to_string().as_bytes()).and_then(|it| merge(&[first, it]));
        report.is_ok_and(|report| {
            assert_eq!(report["verdict"], second["verdict"], "{second}");
            summary(&report).starts_with(report["test"].as_str().unwrap())
        })
    });
    assert!((100..2900).contains(&merged.count()));
}

#[test]
fn a_cut_or_changed_report_never_panics_or_stands_for_two() {
    for place in 0..FIRST.len() {
        assert!(parse(&FIRST.as_bytes()[..place]).is_err());
        for byte in *b"09-\"{]n\xff" {
            let mut changed = FIRST.as_bytes().to_vec();
            changed[place] = byte;
            assert!(parse(&changed).and_then(|part| merge(&[part])).is_err());
        }
    }
}
