//! `cargo dscheck merge`: one verdict from the JSON reports of a search's shards.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::{Value, json};

const FORMAT: u64 = 1;
const USAGE: &str = "usage: cargo dscheck merge [--json] <report files or folders>...";

/// One shard's report.
#[derive(Deserialize)]
struct Part {
    test: String,
    verdict: String,
    executions: u64,
    blocked: u64,
    seconds: f64,
    outcomes: Vec<Outcome>,
    #[serde(default)]
    notes: Vec<String>,
    expect: Option<String>,
    shard: Shard,
    #[serde(skip)]
    file: PathBuf,
    #[serde(skip)]
    json: Value,
}

#[derive(Deserialize)]
struct Outcome {
    value: String,
    count: u64,
}

#[derive(Deserialize)]
struct Shard {
    index: u64,
    count: u64,
    search: String,
    cut: String,
    whole: bool,
    covered: bool,
}

pub fn run(arguments: &[String]) -> Result<ExitCode> {
    let (flags, paths): (Vec<_>, Vec<_>) = arguments.iter().partition(|it| it.starts_with("--"));
    ensure!(
        !paths.is_empty() && flags.iter().all(|flag| *flag == "--json"),
        USAGE
    );
    let mut files = Vec::new();
    for path in paths {
        collect(Path::new(path), &mut files).with_context(|| format!("cannot read {path}"))?;
    }
    ensure!(
        !files.is_empty(),
        "there is no `.json` report there; run the shards with DSCHECK_REPORT_DIR set"
    );
    let mut tests: BTreeMap<(String, String), Vec<Part>> = BTreeMap::new();
    for file in files {
        let part = fs::read(&file)
            .map_err(Into::into)
            .and_then(|bytes| parse(&bytes));
        let part = part.with_context(|| format!("cannot use {}", file.display()))?;
        tests
            .entry((part.test.clone(), origin(&file)))
            .or_default()
            .push(Part { file, ..part });
    }
    let merge = |((test, _), parts): (&(String, String), &Vec<Part>)| {
        merge(parts)
            .with_context(|| format!("cannot merge the shards of `{}`", test.escape_debug()))
    };
    let merged: Vec<Value> = tests.iter().map(merge).collect::<Result<_>>()?;
    for report in &merged {
        println!(
            "{}",
            if flags.is_empty() {
                summary(report)
            } else {
                report.to_string()
            }
        );
    }
    let passed = merged
        .iter()
        .all(|report| report["verdict"] == report["expect"].as_str().unwrap_or("pass"));
    Ok(if passed {
        ExitCode::SUCCESS
    } else {
        ExitCode::from(101)
    })
}

fn collect(path: &Path, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    if !fs::metadata(path)?.is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    let entries: BTreeSet<PathBuf> = fs::read_dir(path)?
        .map(|entry| Ok(entry?.path()))
        .collect::<std::io::Result<_>>()?;
    let wanted =
        |entry: &&PathBuf| entry.is_dir() || entry.extension().is_some_and(|it| it == "json");
    entries
        .iter()
        .filter(wanted)
        .try_for_each(|entry| collect(entry, files))
}

/// The start of a report's file name, which keeps apart like-named tests of two test binaries.
fn origin(file: &Path) -> String {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    name.rsplit_once("-shard-")
        .map_or("", |(origin, _)| origin)
        .to_owned()
}

fn parse(bytes: &[u8]) -> Result<Part> {
    let json: Value =
        serde_json::from_slice(bytes).context("it is not whole JSON; run that shard again")?;
    let format = json["format"]
        .as_u64()
        .context("it is not a report of dscheck's")?;
    ensure!(
        format <= FORMAT,
        "it has format {format}, which needs a newer cargo-dscheck"
    );
    ensure!(
        !json["shard"].is_null(),
        "it is not a shard's report: that run ended early, or had no DSCHECK_SHARD"
    );
    let part = Part::deserialize(&json).context("it is damaged; run that shard again")?;
    ensure!(
        (1..=part.shard.count).contains(&part.shard.index),
        "it is damaged; run that shard again"
    );
    Ok(Part { json, ..part })
}

/// Refuses `parts`, which is not empty, unless they are each shard of one search once.
fn check_set(parts: &[Part]) -> Result<()> {
    let first = &parts[0];
    let mut by_index = BTreeMap::new();
    for part in parts {
        let files = |other: &Part| format!("{} and {}", other.file.display(), part.file.display());
        ensure!(
            part.shard.search == first.shard.search,
            "{} are from different builds or options",
            files(first)
        );
        ensure!(
            part.shard.count == first.shard.count,
            "{} divide the search into different numbers of shards",
            files(first)
        );
        if let Some(other) = by_index.insert(part.shard.index, part) {
            bail!(
                "shard {}/{} is there twice: {}",
                part.shard.index,
                part.shard.count,
                files(other)
            );
        }
    }
    match (1..=first.shard.count).find(|index| !by_index.contains_key(index)) {
        Some(index) => bail!("shard {index}/{} is missing", first.shard.count),
        None => Ok(()),
    }
}

/// The report of the whole search.
fn merge(parts: &[Part]) -> Result<Value> {
    check_set(parts)?;
    let whole = parts
        .iter()
        .find(|part| part.shard.whole && part.verdict == "pass");
    let counted = whole.map_or(parts, std::slice::from_ref);
    let failures = parts.iter().filter(|part| part.verdict != "pass");
    let failed = failures.min_by_key(|part| (part.verdict == "incomplete", part.shard.index));
    let same_cut = counted
        .iter()
        .all(|part| part.shard.cut == counted[0].shard.cut);
    ensure!(
        failed.is_some() || same_cut,
        "they divided the search in different ways; run it without shards"
    );

    let sum = |count: fn(&Part) -> u64| counted.iter().map(count).fold(0, u64::saturating_add);
    let mut outcomes: BTreeMap<&str, u64> = BTreeMap::new();
    for Outcome { value, count } in counted.iter().flat_map(|part| &part.outcomes) {
        let total = outcomes.entry(value).or_default();
        *total = total.saturating_add(*count);
    }
    let mut report = failed.unwrap_or(&counted[0]).json.clone();
    report["executions"] = sum(|part| part.executions).into();
    report["blocked"] = sum(|part| part.blocked).into();
    report["seconds"] = parts
        .iter()
        .map(|part| part.seconds)
        .fold(0.0, f64::max)
        .into();
    report["outcomes"] = outcomes
        .iter()
        .map(|(value, count)| json!({ "value": value, "count": count }))
        .collect();
    report["notes"] = json!(
        parts
            .iter()
            .flat_map(|part| &part.notes)
            .collect::<BTreeSet<_>>()
    );
    report["complete"] = (failed.is_none() && counted.iter().all(|part| part.shard.covered)).into();
    (report["shard"], report["expect"]) = (Value::Null, json!(parts[0].expect));
    if failed.is_none() && report["executions"] == 0 {
        (report["verdict"], report["complete"]) = ("untraced".into(), false.into());
        let message = "no execution of any shard ran to its end, so nothing was checked";
        report["failure"] = json!({ "message": message, "locations": [], "schedule": "", "preemptions": 0, "replay": "" });
    }
    Ok(report)
}

fn summary(report: &Value) -> String {
    // Control characters in a report must not reach the terminal.
    let text = |value: &Value| {
        value
            .as_str()
            .unwrap_or_default()
            .replace(char::is_control, " ")
    };
    let coverage = if report["complete"] == true {
        "which is all there are"
    } else {
        "which is not a proof"
    };
    let mut lines = vec![format!(
        "{}: {}, {} executions, {coverage}",
        text(&report["test"]),
        text(&report["verdict"]),
        report["executions"]
    )];
    let failure = &report["failure"];
    if failure.is_object() {
        lines.push(text(&failure["message"]));
        let places = failure["locations"].as_array().into_iter().flatten();
        lines.extend(places.map(|at| format!("at {}:{}", text(&at["file"]), at["line"])));
        lines.extend(
            (failure["replay"] != "")
                .then(|| format!("replay with DSCHECK_REPLAY={}", text(&failure["replay"]))),
        );
    }
    lines.extend(
        report["notes"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|note| format!("note: {}", text(note))),
    );
    lines.join("\n  ")
}

#[cfg(test)]
mod tests {
    use super::*;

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
}
