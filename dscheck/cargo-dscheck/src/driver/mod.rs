//! `cargo dscheck test`: sets the build up, runs `cargo test`, and sums up.

mod arguments;
mod graph;
mod probe;
mod runtime;
mod settings;
mod summary;
mod workspace;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use anyhow::{Context, Result, bail};
use cargo_config2::Config;
use dscheck_runtime::internal::options::Options;

use crate::outcome::Outcome;
use crate::plan::{self, Build, Run};
use crate::process;
use arguments::Arguments;
use workspace::Workspace;

const REWRITTEN: &str = "note: only the plain accesses that the source shows are checked. The compiler cannot report them";

pub fn test(words: &[String]) -> Result<ExitCode> {
    let arguments = Arguments::parse(words)?;
    Options::resolve(&[])?;
    let workspace = Workspace::describe(&arguments)?;
    let (defaults, skipped) = workspace.settings()?;
    let config = Config::load().context("cannot read cargo's configuration")?;
    let target = target(&config, &arguments)?;
    let home = match arguments.values("--target-dir").last() {
        Some(folder) => std::path::absolute(folder)?.join("dscheck"),
        None => workspace.target_directory.join("dscheck"),
    };
    let locked = arguments.has("--locked") || workspace.workspace_root.join("Cargo.lock").exists();
    let unused = graph::unused_packages(&arguments, &target, locked)?;

    let runtime = runtime::build(&home.join("runtime"), &target, &arguments)?;
    let built = |file: &Path| fs::metadata(file)?.modified();
    let mut build = Build {
        stamps: [built(&env::current_exe()?)?, built(&runtime.library)?],
        runtime,
        passes: None,
        skipped,
        unused,
        loom: arguments.has("--loom"),
        wrapper: config.build.rustc_wrapper.clone(),
    };
    if !build.loom {
        let passes = probe::passes(&home.join("probe"), &build, &config, &target);
        build.passes = passes
            .inspect_err(|why| eprintln!("{REWRITTEN}: {why:#}"))
            .ok();
    }
    let folder = RunFolder::create(&home)?;
    let mut variables = variables(&home, &target, &build, &folder.0)?;
    if build.loom {
        // Cargo has to know, since it is the `cfg` that brings `loom` in.
        let mut flags = config.rustflags(&target)?.unwrap_or_default();
        flags.push("--cfg=loom");
        variables.push(("CARGO_ENCODED_RUSTFLAGS".into(), flags.encode()?.into()));
    }
    let before = |(name, _): &(String, _)| (name.clone(), env::var_os(name).map(PathBuf::from));
    let command = |(root, flag): (_, Vec<_>)| (root, arguments.command_for(&flag));
    let run = Run {
        defaults,
        commands: workspace.targets().map(command).collect(),
        runner: users_runner(&config, &target)?,
        replaced: variables.iter().map(before).collect(),
    };
    fs::write(folder.0.join(Run::FILE), serde_json::to_vec(&run)?)?;

    let code = process::run(cargo_test(&arguments, &target, locked).envs(variables))?;
    let outcomes = Outcome::load_all(&folder.0);
    print!("{}", summary::render(&outcomes, &workspace.workspace_root));
    let is_strict = arguments.has("--strict") && !arguments.has("--no-run");
    match summary::strict_objection(&outcomes).filter(|_| is_strict && code == ExitCode::SUCCESS) {
        Some(objection) => {
            eprintln!("error: `--strict` is given, and {objection}");
            Ok(ExitCode::from(101))
        }
        None => Ok(code),
    }
}

/// Naming a target, if only the host, is what sets build scripts and proc macros apart.
fn target(config: &Config, arguments: &Arguments) -> Result<String> {
    match &config.build_target_for_config(arguments.values("--target"))?[..] {
        [target] => Ok(target.triple().to_owned()),
        _ => bail!("`cargo dscheck test` takes one target at a time; pick one with `--target`"),
    }
}

fn users_runner(config: &Config, target: &str) -> Result<Vec<PathBuf>> {
    let runner = config.runner(target)?.into_iter();
    let words = runner.flat_map(|it| [it.path.into()].into_iter().chain(it.args));
    Ok(words.map(|word: OsString| word.into()).collect())
}

/// What makes cargo build apart from the user's cache, and call this program back.
fn variables(
    home: &Path,
    target: &str,
    build: &Build,
    run: &Path,
) -> Result<Vec<(String, OsString)>> {
    let target = target.to_ascii_uppercase().replace(['-', '.'], "_");
    let runner = format!("{} {}", own_name()?, plan::RUNNER_ARGUMENT);
    let ours = [
        ("RUSTC_WRAPPER", env::current_exe()?.into()),
        ("RUSTDOC", env::current_exe()?.into()),
        (&format!("CARGO_TARGET_{target}_RUNNER"), runner.into()),
        (Build::VARIABLE, serde_json::to_string(build)?.into()),
        (Run::FOLDER_VARIABLE, run.into()),
    ];
    let all = ours.into_iter().chain(process::build_folders(home));
    Ok(all.map(|(name, value)| (name.to_owned(), value)).collect())
}

/// A name for this program that has no space, since cargo splits a runner at spaces.
fn own_name() -> Result<String> {
    let path = env::current_exe()?;
    let by_process = format!("/proc/{}/exe", std::process::id());
    match path.to_str() {
        _ if Path::new(&by_process).exists() => Ok(by_process),
        Some(path) if !path.contains(char::is_whitespace) => Ok(path.to_owned()),
        _ => bail!("cargo cannot run {path:?}; install cargo-dscheck in a path without spaces"),
    }
}

fn cargo_test(arguments: &Arguments, target: &str, locked: bool) -> Command {
    let mut command = process::cargo();
    command.args(["test", "--target", target]);
    command.args(locked.then_some("--locked"));
    command.args(arguments.for_cargo());
    for (name, value) in &arguments.options {
        command.env(plan::option_variable(name), value);
    }
    command
}

/// Holds one run's plan and outcomes while it lasts.
struct RunFolder(PathBuf);

impl RunFolder {
    fn create(home: &Path) -> Result<RunFolder> {
        // Shards on several machines may share a target folder, and process ids with it.
        let now = std::time::UNIX_EPOCH.elapsed()?.as_nanos();
        let folder = home.join(format!("runs/{}-{now}", std::process::id()));
        fs::create_dir_all(&folder)?;
        Ok(RunFolder(folder))
    }
}

impl Drop for RunFolder {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}
