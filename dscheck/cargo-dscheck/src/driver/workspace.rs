//! What cargo says about the user's workspace.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::Deserialize;
use serde_json::Value;

use super::arguments::Arguments;
use super::settings::Table;
use crate::plan::Settings;
use crate::process;

#[derive(Deserialize)]
pub struct Workspace {
    pub workspace_root: PathBuf,
    pub target_directory: PathBuf,
    packages: Vec<Package>,
    #[serde(default)]
    metadata: Value,
}

#[derive(Deserialize)]
struct Package {
    manifest_path: PathBuf,
    targets: Vec<Target>,
    #[serde(default)]
    metadata: Value,
}

#[derive(Deserialize)]
struct Target {
    name: String,
    kind: Vec<String>,
    src_path: PathBuf,
}

impl Workspace {
    pub fn describe(arguments: &Arguments) -> Result<Workspace> {
        let output = process::capture(
            process::cargo()
                .args(["metadata", "--no-deps", "--format-version=1"])
                .args(arguments.only("--manifest-path --config")),
        )?;
        if !output.status.success() {
            let errors = String::from_utf8_lossy(&output.stderr);
            bail!("{}", errors.trim_start_matches("error: ").trim_end());
        }
        serde_json::from_slice(&output.stdout).context("cannot read `cargo metadata`'s output")
    }

    /// Each package's options by its folder, and the packages that any of them leaves out.
    pub fn settings(&self) -> Result<(BTreeMap<PathBuf, Settings>, BTreeSet<String>)> {
        let place = |kind: &str, folder: &Path| {
            let manifest = folder.join("Cargo.toml");
            format!("in `[{kind}.metadata.dscheck]` of {}", manifest.display())
        };
        let mut shared = Table::default();
        shared
            .extend(&self.metadata, &self.workspace_root)
            .with_context(|| place("workspace", &self.workspace_root))?;
        let (mut defaults, mut skipped) = (BTreeMap::new(), BTreeSet::new());
        for package in &self.packages {
            let folder = package.manifest_path.parent().unwrap_or(Path::new("/"));
            let mut table = shared.clone();
            table
                .extend(&package.metadata, folder)
                .with_context(|| place("package", folder))?;
            skipped.extend(table.skip.iter().map(|name| name.replace('-', "_")));
            defaults.insert(folder.to_owned(), table.options);
        }
        Ok((defaults, skipped))
    }

    /// Each target's root file, and the flag of cargo's that selects it.
    pub fn targets(&self) -> impl Iterator<Item = (PathBuf, Vec<String>)> {
        let targets = self.packages.iter().flat_map(|package| &package.targets);
        targets.map(|target| {
            let flag = match target.kind.first().map(String::as_str) {
                Some(kind @ ("bin" | "test" | "example" | "bench")) => {
                    vec![format!("--{kind}"), target.name.clone()]
                }
                _ => vec!["--lib".to_owned()],
            };
            (target.src_path.clone(), flag)
        })
    }
}
