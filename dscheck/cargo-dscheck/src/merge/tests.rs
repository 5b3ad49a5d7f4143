use anyhow::Result;
use serde_json::{Value, json};

use super::{is_as_expected, merge, parse, summary};

/// A shard's report in format 1, as it was stored.
const STORED: &str = r#"{"format": 1, "test": "t", "verdict": "pass", "complete": false, "executions": 5, "blocked": 1,
    "seconds": 0.5, "outcomes": [{"value": "0", "count": 5, "schedule": "S0-"}], "failure": null, "notes": [], "expect": null,
    "shard": {"index": 1, "count": 2, "search": "a", "cut": "b", "whole": false, "covered": true}}"#;

/// Merges the first shard with a second that has these changes.
fn merged_with(changes: &[(&str, &str)]) -> Result<Value> {
    let second = STORED.replace(r#""index": 1"#, r#""index": 2"#);
    let second = changes
        .iter()
        .fold(second, |text, (from, to)| text.replace(from, to));
    merge(&[parse(STORED.as_bytes())?, parse(second.as_bytes())?])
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
        let mut report: Value = serde_json::from_str(STORED).unwrap();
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
    let alone = merge(&[parse(STORED.as_bytes()).unwrap()]);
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
    let whole: Value = serde_json::from_str(STORED).unwrap();
    let merged = (0..3000).filter(|_| {
        let mut second = whole.clone();
        second["shard"]["index"] = 2.into();
        let path = random.choice(["", "/shard", "/outcomes/0"]).unwrap();
        let fields = second.pointer_mut(path).unwrap().as_object_mut().unwrap();
        let value = random.choice(values.as_array().unwrap()).unwrap();
        *random.choice(fields.values_mut()).unwrap() = value.clone();
        let first = parse(STORED.as_bytes()).unwrap();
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
    for place in 0..STORED.len() {
        assert!(parse(&STORED.as_bytes()[..place]).is_err());
        for byte in *b"09-\"{]n\xff" {
            let mut changed = STORED.as_bytes().to_vec();
            changed[place] = byte;
            assert!(parse(&changed).and_then(|part| merge(&[part])).is_err());
        }
    }
}
