//! Runs one test binary for cargo, with its package's options, and collects its reports.

use std::collections::BTreeSet;
use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::Result;
use dscheck_runtime::internal::harness::tool;

use crate::outcome::{Checked, Outcome};
use crate::plan::{Run, option_variable};
use crate::process;
use crate::unit::Unit;

/// Published stress tests often pass the usual limit, and a sample can afford one such execution.
const SAMPLED_STEPS: &str = "5000000";

pub fn run(binary: &OsStr, arguments: &[OsString]) -> Result<ExitCode> {
    let (run, run_folder) = Run::from_environment()?;
    let mut command = test_command(&run, binary);
    command.args(arguments);
    let has = |flags: &[&str]| {
        arguments
            .iter()
            .any(|it| flags.iter().any(|flag| it == flag))
    };
    if has(&["--list", "--help", "-h"]) {
        return process::run(&mut command);
    }
    let unit = Unit::load(Path::new(binary)).unwrap_or_else(|| Unit {
        root: binary.into(),
        ..Unit::default()
    });
    let (root, has_harness) = (unit.root.clone(), unit.has_harness);
    let units = unit.with_dependencies();
    let folder = Outcome::next_folder(&run_folder)?;
    let copies: Vec<_> = units
        .iter()
        .flat_map(|unit| &unit.copies)
        .map(PathBuf::as_path)
        .collect();
    tool::prepare(
        &mut command,
        &folder,
        &copies,
        run.commands.get(&root).map(String::as_str),
    );
    let gaps: BTreeSet<_> = units.iter().flat_map(|unit| unit.gaps.clone()).collect();
    tool::declare_untraced(&folder, &Vec::from_iter(gaps.iter().map(String::as_str)))?;
    set_defaults(&mut command, &run);
    let code = process::run(&mut command)?;

    let checked = Checked::load_all(&folder);
    let mut unchecked = match has_harness {
        true => list(&run, binary, arguments, &[])?,
        false => BTreeSet::from(["(the whole binary)".to_owned()]),
    };
    if has_harness && !has(&["--ignored", "--include-ignored"]) {
        unchecked = &unchecked - &list(&run, binary, arguments, &["--ignored"])?;
    }
    unchecked.retain(|name| checked.iter().all(|report| report.test_name() != name));
    let outcome = Outcome {
        root,
        checked,
        unchecked: unchecked.into_iter().collect(),
        gaps,
    };
    outcome.save(&folder)?;
    Ok(code)
}

/// A test that runs cargo itself must not find us in its environment.
fn test_command(run: &Run, binary: &OsStr) -> Command {
    let mut words = run
        .runner
        .iter()
        .map(|word| word.as_os_str())
        .chain([binary]);
    let mut command = Command::new(words.next().unwrap_or(binary));
    command.args(words);
    for (name, before) in &run.replaced {
        match before {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    command
}

/// Flags are in the environment already, and both win over the manifest.
fn set_defaults(command: &mut Command, run: &Run) {
    let package = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let mut defaults = run.defaults.get(&package).cloned().unwrap_or_default();
    let given = |name: &str| {
        env::var(option_variable(name))
            .ok()
            .filter(|it| !it.trim().is_empty())
    };
    let strategy = given("strategy").or(defaults.get("strategy").cloned());
    if strategy.is_some_and(|it| !it.trim().eq_ignore_ascii_case("exhaustive")) {
        defaults
            .entry("max_steps".to_owned())
            .or_insert(SAMPLED_STEPS.to_owned());
    }
    defaults.retain(|name, _| given(name).is_none());
    command.envs(
        defaults
            .into_iter()
            .map(|(name, value)| (option_variable(&name), value)),
    );
}

/// The tests that the arguments select.
fn list(
    run: &Run,
    binary: &OsStr,
    arguments: &[OsString],
    extra: &[&str],
) -> Result<BTreeSet<String>> {
    let mut command = test_command(run, binary);
    let output = process::capture(command.arg("--list").args(extra).args(arguments))?;
    let text = String::from_utf8_lossy(&output.stdout);
    let names = text.lines().filter_map(|line| line.strip_suffix(": test"));
    Ok(names.map(String::from).collect())
}
