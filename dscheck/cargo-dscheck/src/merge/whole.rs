//! Joins the shards of one search.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail, ensure};
use serde_json::{Value, json};

use super::part::Part;

/// Refuses `parts`, which is not empty, unless they are each shard of one search once.
fn check_set(parts: &[Part]) -> Result<()> {
    let first = &parts[0];
    let mut by_index = BTreeMap::new();
    for part in parts {
        let files = |other: &Part| format!("{} and {}", other.file.display(), part.file.display());
        ensure!(
            part.shard.search == first.shard.search,
            "{} are from different builds, options or inputs",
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
pub fn merge(parts: &[Part]) -> Result<Value> {
    check_set(parts)?;
    let whole = parts
        .iter()
        .find(|part| part.shard.whole && part.verdict == "pass");
    let counted = whole.map_or(parts, std::slice::from_ref);
    let failures = parts.iter().filter(|part| part.verdict != "pass");
    let failed = failures.min_by_key(|part| {
        let is_expected = part.expect.as_ref() == Some(&part.verdict);
        (part.verdict == "incomplete", is_expected, part.shard.index)
    });
    let same_cut = counted
        .iter()
        .all(|part| part.shard.cut == counted[0].shard.cut);
    ensure!(
        failed.is_some() || same_cut,
        "they divided the search in different ways; run it without shards"
    );

    let sum = |count: fn(&Part) -> u64| counted.iter().map(count).fold(0, u64::saturating_add);
    let mut report = failed.unwrap_or(&counted[0]).json.clone();
    report["executions"] = sum(|part| part.executions).into();
    report["blocked"] = sum(|part| part.blocked).into();
    report["seconds"] = parts
        .iter()
        .map(|part| part.seconds)
        .fold(0.0, f64::max)
        .into();
    report["outcomes"] = outcomes(counted);
    let notes: BTreeSet<_> = parts.iter().flat_map(|part| &part.notes).collect();
    report["notes"] = json!(notes);
    let mut limits = Vec::new();
    for limit in counted.iter().chain(failed).flat_map(|part| &part.limits) {
        if !limits.contains(&limit) {
            limits.push(limit);
        }
    }
    report["limits"] = json!(limits);
    report["complete"] = (failed.is_none() && limits.is_empty()).into();
    report["shard"] = Value::Null;
    if failed.is_none() && report["executions"] == 0 {
        let (verdict, why) = match limits.iter().find(|limit| limit.kind == "rounds") {
            Some(limit) => ("incomplete", format!(": {}", limit.message)),
            None => ("untraced", ", so nothing was checked".to_owned()),
        };
        (report["verdict"], report["complete"]) = (verdict.into(), false.into());
        let message = format!("no execution of any shard ran to its end{why}");
        report["failure"] = json!({ "message": message, "locations": [], "schedule": "", "preemptions": 0, "replay": "",
            "stale_reads": 0, "notes": [], "help": [], "output": "" });
    }
    Ok(report)
}

fn outcomes(parts: &[Part]) -> Value {
    let mut totals: BTreeMap<&str, (u64, Option<&String>)> = BTreeMap::new();
    for outcome in parts.iter().flat_map(|part| &part.outcomes) {
        let (count, schedule) = totals.entry(&outcome.value).or_default();
        *count = count.saturating_add(outcome.count);
        *schedule = schedule.or(outcome.schedule.as_ref());
    }
    let entry = |(value, (count, schedule))| json!({ "value": value, "count": count, "schedule": schedule });
    totals.into_iter().map(entry).collect()
}
