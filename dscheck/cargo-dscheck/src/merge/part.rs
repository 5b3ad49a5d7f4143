//! Reads the report of one shard.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::Value;

use crate::outcome::Limit;

const FORMAT: u64 = 1;

/// Before reports had `limits`, these words in a note stood for a limit of this kind.
const LIMITS_IN_NOTES: [(&str, &str); 5] = [
    ("keeps counting or storing", "rounds"),
    ("cut the search short", "preemptions"),
    ("stopped at the limit", "time"),
    ("the sample was ended", "time"),
    ("a slow path did no more", "trusted"),
];

#[derive(Deserialize)]
pub struct Part {
    pub test: String,
    pub verdict: String,
    pub executions: u64,
    pub blocked: u64,
    pub seconds: f64,
    pub outcomes: Vec<Outcome>,
    #[serde(default)]
    pub notes: Vec<String>,
    /// All but its being a shard.
    #[serde(default)]
    pub limits: Vec<Limit>,
    pub expect: Option<String>,
    pub shard: Shard,
    #[serde(skip)]
    pub file: PathBuf,
    #[serde(skip)]
    pub json: Value,
}

#[derive(Deserialize)]
pub struct Outcome {
    pub value: String,
    pub count: u64,
    pub schedule: Option<String>,
}

#[derive(Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
    pub search: String,
    pub cut: String,
    pub whole: bool,
    pub covered: bool,
}

pub fn parse(bytes: &[u8]) -> Result<Part> {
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
        "it is not a shard's result: that run was killed, has not ended, or had no DSCHECK_SHARD"
    );
    let mut part = Part::deserialize(&json).context("it is damaged; run that shard again")?;
    ensure!(
        (1..=part.shard.count).contains(&part.shard.index),
        "it is damaged; run that shard again"
    );
    if json.get("limits").is_none() {
        part.take_limits_from_notes();
    }
    part.limits.retain(|limit| limit.kind != "shard");
    if part.verdict == "pass" && !part.shard.covered && part.limits.is_empty() {
        part.add_limit("sample", "a shard ran only some of its executions");
    }
    Ok(Part { json, ..part })
}

impl Part {
    /// A driver's report names no search, so only its copies can be told.
    pub fn is_of_same_search(&self, other: &Part) -> bool {
        let search = &self.shard.search;
        self.test == other.test
            && (self.json == other.json || !search.is_empty() && *search == other.shard.search)
    }

    fn take_limits_from_notes(&mut self) {
        for note in std::mem::take(&mut self.notes) {
            match LIMITS_IN_NOTES
                .iter()
                .find(|(words, _)| note.contains(words))
            {
                Some((_, kind)) => self.add_limit(kind, &note),
                None => self.notes.push(note),
            }
        }
    }

    fn add_limit(&mut self, kind: &str, message: &str) {
        self.limits.push(Limit {
            kind: kind.to_owned(),
            message: message.to_owned(),
            locations: Vec::new(),
        });
    }
}
