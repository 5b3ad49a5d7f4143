//! What the driver tells the wrapper and the runner, through cargo's environment.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::passes::Passes;

/// The first argument of the runner.
pub const RUNNER_ARGUMENT: &str = "__run";

/// Values of options, by the options' names.
pub type Settings = BTreeMap<String, String>;

/// How crates are compiled. Each is compiled again when any of this changes.
#[derive(Serialize, Deserialize)]
pub struct Build {
    pub runtime: Runtime,
    /// With these the compiler reports plain accesses, and without them the rewriter does.
    pub passes: Option<Passes>,
    /// The packages that are left as they are.
    pub skipped: BTreeSet<String>,
    /// The packages that nothing needs, each as `name vVERSION`.
    pub unused: BTreeSet<String>,
    /// Whether `loom` is replaced by our layer, and nothing is rewritten.
    pub loom: bool,
    /// The user's own `RUSTC_WRAPPER`.
    pub wrapper: Option<PathBuf>,
    /// When this program and the runtime were built.
    pub stamps: [SystemTime; 2],
}

/// The compiled runtime.
#[derive(Serialize, Deserialize)]
pub struct Runtime {
    pub library: PathBuf,
    /// Where its dependencies are.
    pub folders: Vec<PathBuf>,
    /// Whether its `Arc` coerces and serves as `self` with no help from the rewriter.
    pub native_arc: bool,
}

impl Build {
    pub const VARIABLE: &str = "__DSCHECK_BUILD";

    pub fn is_set() -> bool {
        std::env::var_os(Self::VARIABLE).is_some()
    }

    pub fn from_environment() -> Result<Build> {
        serde_json::from_str(&variable(Self::VARIABLE)?).context("the driver's plan is damaged")
    }
}

/// How test binaries are run. It is a file in the run's folder, where the outcomes go too.
#[derive(Serialize, Deserialize)]
pub struct Run {
    /// Each package's options, by the folder of its manifest.
    pub defaults: BTreeMap<PathBuf, Settings>,
    /// The command that runs one target's tests, by the target's root file.
    pub commands: BTreeMap<PathBuf, String>,
    /// The user's own runner and its arguments.
    pub runner: Vec<PathBuf>,
    /// The variables that the driver has set for cargo, as they were before.
    pub replaced: Vec<(String, Option<PathBuf>)>,
}

impl Run {
    pub const FOLDER_VARIABLE: &str = "__DSCHECK_RUN";
    pub const FILE: &str = "plan";

    pub fn from_environment() -> Result<(Run, PathBuf)> {
        let folder = PathBuf::from(variable(Self::FOLDER_VARIABLE)?);
        let text = std::fs::read(folder.join(Self::FILE)).context("the driver's plan is gone")?;
        Ok((serde_json::from_slice(&text)?, folder))
    }
}

/// The environment variable of an option.
pub fn option_variable(name: &str) -> String {
    format!("DSCHECK_{}", name.to_ascii_uppercase())
}

fn variable(name: &str) -> Result<String> {
    std::env::var(name).context("this is run by `cargo dscheck test`, not by hand")
}
