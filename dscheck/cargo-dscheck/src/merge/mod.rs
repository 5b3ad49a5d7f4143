//! `cargo dscheck merge`: one verdict from the JSON reports of a search's shards.

mod part;
mod summary;
#[cfg(test)]
mod tests;
mod whole;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use part::{Part, parse};
use summary::{is_as_expected, summary};
use whole::merge;

const USAGE: &str = "usage: cargo dscheck merge [--json] <report files or folders>...";

pub fn run(arguments: &[String]) -> Result<ExitCode> {
    let (flags, paths): (Vec<_>, Vec<_>) = arguments.iter().partition(|it| it.starts_with("--"));
    ensure!(
        !paths.is_empty() && flags.iter().all(|flag| *flag == "--json"),
        USAGE
    );
    let tests = load(&paths)?;
    let merge = |((test, _), parts): (&(String, String), &Vec<Part>)| {
        merge(parts)
            .with_context(|| format!("cannot merge the shards of `{}`", test.escape_debug()))
    };
    let merged: Vec<Value> = tests.iter().map(merge).collect::<Result<_>>()?;
    for report in &merged {
        match flags.is_empty() {
            true => println!("{}", summary(report)),
            false => println!("{report}"),
        }
    }
    let failed = merged
        .iter()
        .filter(|report| !is_as_expected(report))
        .count();
    if flags.is_empty() {
        println!(
            "\ndscheck: {} passed; {failed} failed",
            merged.len() - failed
        );
    }
    Ok(if failed == 0 {
        ExitCode::SUCCESS
    } else {
        ExitCode::from(101)
    })
}

/// The reports at these paths, by their test's name and binary.
fn load(paths: &[&String]) -> Result<BTreeMap<(String, String), Vec<Part>>> {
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
        // A copy belongs with its original, whatever it is called.
        let kin = tests
            .iter()
            .find(|(_, parts)| parts.iter().any(|it| it.is_of_same_search(&part)));
        let key = kin.map_or_else(
            || (part.test.clone(), origin(&file)),
            |(key, _)| key.clone(),
        );
        tests.entry(key).or_default().push(Part { file, ..part });
    }
    Ok(tests)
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
