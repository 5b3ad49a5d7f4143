//! Reads the report of one shard.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::Value;

const FORMAT: u64 = 1;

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
    let part = Part::deserialize(&json).context("it is damaged; run that shard again")?;
    ensure!(
        (1..=part.shard.count).contains(&part.shard.index),
        "it is damaged; run that shard again"
    );
    Ok(Part { json, ..part })
}
