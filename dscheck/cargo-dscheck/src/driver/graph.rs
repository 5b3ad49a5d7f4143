//! What cargo says about the packages that the tests are built from.

use std::collections::BTreeSet;

use anyhow::{Result, bail};

use super::arguments::Arguments;
use crate::process;

const RUNTIME: &str = "dscheck-runtime";

/// The flags that decide which packages there are.
const SELECTION: &str = "--manifest-path --config --offline --frozen -p --package --workspace --all \
                         --exclude -F --features --all-features --no-default-features";

/// The packages that only a dependency on dscheck's runtime brings in, each as `name vVERSION`.
/// That runtime is replaced by ours, so they need not be compiled.
pub fn unused_packages(
    arguments: &Arguments,
    target: &str,
    locked: bool,
) -> Result<BTreeSet<String>> {
    let list = |more: &[&str]| {
        let mut flags = vec!["--target", target];
        flags.extend(locked.then_some("--locked").iter().chain(more));
        packages(arguments, &flags)
    };
    let all = list(&[])?;
    if !all.iter().any(|it| it.split(' ').next() == Some(RUNTIME)) {
        return Ok(BTreeSet::new());
    }
    let used = list(&["--prune", RUNTIME])?;
    Ok(if used.is_empty() { used } else { &all - &used })
}

/// Empty if cargo fails in a way that `cargo test` will report well enough.
fn packages(arguments: &Arguments, flags: &[&str]) -> Result<BTreeSet<String>> {
    let mut command = process::cargo();
    command
        .args(["tree", "--prefix=none", "--color=never"])
        .args(flags);
    let output = process::capture(command.args(arguments.only(SELECTION)))?;
    // Cargo's own message would blame a `--locked` that the user did not write.
    if !output.status.success() && String::from_utf8_lossy(&output.stderr).contains("--locked") {
        bail!(
            "Cargo.lock is out of date, and `cargo dscheck test` never changes it; \
             run `cargo update --workspace` first"
        );
    }
    let package = |line: &str| line.split(' ').take(2).collect::<Vec<_>>().join(" ");
    Ok(String::from_utf8_lossy(&output.stdout)
        .lines()
        .map(package)
        .collect())
}
