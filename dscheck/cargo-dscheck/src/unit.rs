//! What the wrapper records about each crate that it compiles. Cargo does not call the wrapper
//! for a crate that is up to date, so the record is kept beside the compiler's output.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::process;

#[derive(Default, Serialize, Deserialize)]
pub struct Unit {
    /// The real root file.
    pub root: PathBuf,
    /// Whether libtest runs its tests.
    pub has_harness: bool,
    /// The folders that stand for `/` and for the compiler's working folder in its copy.
    pub copies: Vec<PathBuf>,
    /// What is not traced in it.
    pub gaps: Vec<String>,
    /// The libraries that it uses.
    pub dependencies: Vec<PathBuf>,
}

impl Unit {
    /// `output` is the library or the executable.
    pub fn save(&self, output: &Path) -> Result<()> {
        process::write_if_changed(&record_of(output), &serde_json::to_vec(self)?)
    }

    pub fn load(output: &Path) -> Option<Unit> {
        serde_json::from_slice(&std::fs::read(record_of(output)).ok()?).ok()
    }

    /// This crate, and then all that it links.
    pub fn with_dependencies(self) -> Vec<Unit> {
        let mut pending = self.dependencies.clone();
        let mut found = BTreeMap::new();
        while let Some(library) = pending.pop() {
            found.entry(record_of(&library)).or_insert_with(|| {
                Unit::load(&library).inspect(|unit| pending.extend(unit.dependencies.clone()))
            });
        }
        let dependencies = found.into_values().flatten();
        std::iter::once(self).chain(dependencies).collect()
    }
}

fn record_of(output: &Path) -> PathBuf {
    output.with_extension("dscheck.json")
}
