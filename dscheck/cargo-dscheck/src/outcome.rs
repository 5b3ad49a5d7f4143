//! What the runner tells the driver about one test binary.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

const FILE: &str = "outcome";

#[derive(Serialize, Deserialize)]
pub struct Outcome {
    /// The binary's root file.
    pub root: PathBuf,
    pub checked: Vec<Checked>,
    /// Tests that ran, but wrote no report.
    pub unchecked: Vec<String>,
    /// What is not traced in the binary.
    pub gaps: BTreeSet<String>,
}

/// The part of a test's JSON report that the table shows.
#[derive(Serialize, Deserialize)]
pub struct Checked {
    pub test: String,
    pub verdict: String,
    pub complete: bool,
    pub limits: Vec<Limit>,
    pub executions: u64,
    pub seconds: f64,
    pub strategy: String,
    pub expect: Option<String>,
}

/// Something that cut a search short, as the JSON report has it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Limit {
    pub kind: String,
    pub message: String,
    pub locations: Vec<serde_json::Value>,
}

impl Outcome {
    /// A new folder for the next binary of the run. Cargo runs them one at a time.
    pub fn next_folder(run: &Path) -> Result<PathBuf> {
        let folder = run.join(format!("{:06}", entries(run).len()));
        fs::create_dir(&folder)?;
        Ok(folder)
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        Ok(fs::write(folder.join(FILE), serde_json::to_vec(self)?)?)
    }

    /// In the order in which the binaries ran.
    pub fn load_all(run: &Path) -> Vec<Outcome> {
        let folders = entries(run);
        folders
            .iter()
            .filter_map(|it| load(&it.join(FILE)))
            .collect()
    }
}

impl Checked {
    /// A test that starts searches of its own has a report for each, with a number after its name.
    pub fn test_name(&self) -> &str {
        self.test.split(", search ").next().unwrap_or_default()
    }

    /// Whether it is a complete pass, or the bug that its test expects.
    pub fn is_settled(&self) -> bool {
        let is_open =
            ["pass", "incomplete", "nondeterminism", "untraced"].contains(&&*self.verdict);
        self.complete || (!is_open && self.expect.as_ref() == Some(&self.verdict))
    }

    pub fn load_all(folder: &Path) -> Vec<Checked> {
        let mut all: Vec<Checked> = entries(folder).iter().filter_map(|it| load(it)).collect();
        all.sort_by(|a, b| a.test.cmp(&b.test));
        all
    }
}

/// A verdict, and the failure that its test expects if it does.
pub fn beside_expected(verdict: &str, expect: Option<&str>) -> String {
    match expect.unwrap_or("pass") {
        "pass" => verdict.to_owned(),
        expected if expected == verdict => format!("{verdict} (expected)"),
        expected => format!("{verdict} (expected {expected})"),
    }
}

fn entries(folder: &Path) -> BTreeSet<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.path()).collect()
}

fn load<T: DeserializeOwned>(file: &Path) -> Option<T> {
    serde_json::from_slice(&fs::read(file).ok()?).ok()
}
