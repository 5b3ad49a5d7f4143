//! Stands between cargo and rustc, and compiles an instrumented copy of each crate in its place.

mod errors;
mod inputs;
mod invocation;
mod loads;
mod loom;

use std::ffi::OsString;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitCode, Output};
use std::{env, fs, io};

use anyhow::{Context, Result, bail};

use crate::instrument::{self, CrateCopy, Mode, RUNTIME_CRATE};
use crate::passes::Passes;
use crate::plan::Build;
use crate::process;
use crate::unit::Unit;
use invocation::Invocation;

/// Each of rustc's phases can reject other functions; after this many tries, all lose their hooks.
const MOST_TRIES: usize = 12;

pub fn run(words: &[OsString]) -> Result<ExitCode> {
    let build = Build::from_environment()?;
    let Some(mut rustc) = Invocation::of_target_crate(build.wrapper.as_deref(), words) else {
        let mut words = build
            .wrapper
            .iter()
            .map(OsString::from)
            .chain(words.to_vec());
        let mut command = Command::new(words.next().unwrap_or_default());
        return Err(command.args(words).exec()).context(process::cannot_run(&command));
    };
    rustc.add(link_runtime(&build));
    let mut unit = Unit {
        root: std::path::absolute(&rustc.root)?,
        has_harness: rustc.arguments.has_harness(),
        dependencies: rustc
            .arguments
            .libraries()
            .map(|(_, path)| path.into())
            .collect(),
        ..Unit::default()
    };
    let output = compile_crate(&rustc, &build, &mut unit)?;
    if output.status.success() {
        inputs::depend_on_plan(&rustc.dependency_file())?;
        unit.save(&rustc.output())?;
    }
    io::stdout().write_all(&output.stdout)?;
    io::stderr().write_all(&output.stderr)?;
    Ok(process::exit_code(output.status))
}

fn link_runtime(build: &Build) -> Vec<String> {
    let runtime = &build.runtime;
    let mut arguments = vec![
        format!("--extern={RUNTIME_CRATE}={}", runtime.library.display()),
        // The runtime has its own builds of some crates, whose symbols must not clash with these.
        "-Cmetadata=dscheck".to_owned(),
    ];
    let folders = runtime.folders.iter();
    arguments.extend(folders.map(|folder| format!("-Ldependency={}", folder.display())));
    arguments
}

fn compile_crate(rustc: &Invocation, build: &Build, unit: &mut Unit) -> Result<Output> {
    let package = env::var("CARGO_PKG_NAME")?;
    let is_skipped = build.skipped.contains(&package.replace('-', "_"));
    let version = env::var("CARGO_PKG_VERSION")?;
    match package.as_str() {
        "dscheck-runtime" if !rustc.arguments.has_harness() => compile_stand_in(rustc, &version),
        _ if build.unused.contains(&format!("{package} v{version}")) => compile_text(rustc, ""),
        "loom" if build.loom => compile(loom::stand_in(rustc, build)?, None),
        _ if build.loom => compile(rustc.as_written(), None),
        "dscheck" | "dscheck-loom" if rustc.name == package.replace('-', "_") => {
            compile(rustc.as_written(), None)
        }
        _ if is_skipped => {
            unit.gaps
                .push(format!("all of `{package}`, which `skip` names"));
            compile(rustc.as_written(), None)
        }
        _ => compile_instrumented(rustc, build, unit),
    }
}

/// A package that depends on dscheck brings a runtime along, and a program can have only one.
fn compile_stand_in(rustc: &Invocation, theirs: &str) -> Result<Output> {
    let ours = env!("CARGO_PKG_VERSION");
    if theirs != ours {
        bail!(
            "the package uses dscheck {theirs}, but this is cargo-dscheck {ours}; \
             run `cargo install cargo-dscheck --version {theirs}`"
        );
    }
    compile_text(
        rustc,
        &format!("#![allow(warnings)] pub use {RUNTIME_CRATE}::*;"),
    )
}

/// Compiles `text` in place of the crate's code.
fn compile_text(rustc: &Invocation, text: &str) -> Result<Output> {
    let root = rustc.scratch().join("lib.rs");
    process::write_if_changed(&root, text.as_bytes())?;
    // It has no inputs but the plan. This file is new, and would look edited during the build.
    fs::write(rustc.dependency_file(), "")?;
    compile(rustc.compile(&root), None)
}

/// Takes the hooks out of whatever rustc rejects with them, until it accepts the crate.
fn compile_instrumented(rustc: &Invocation, build: &Build, unit: &mut Unit) -> Result<Output> {
    let mode = Mode {
        edition: rustc.arguments.edition(),
        has_tests: rustc.arguments.has_harness(),
        // Cargo caps the lints of just those crates.
        is_published: rustc.arguments.values("--cap-lints").next().is_some(),
        native_arc: build.runtime.native_arc,
        rewrites_accesses: build.passes.is_none(),
    };
    // This list of the real files is also the one that cargo gets.
    let listed = compile(rustc.emitting(&rustc.root, "--emit=dep-info"), None)?;
    if !listed.status.success() {
        return Ok(listed);
    }
    let files = inputs::read(&rustc.dependency_file())?;
    _ = fs::remove_dir_all(rustc.scratch());
    let mut copy = CrateCopy::read(&rustc.scratch(), &rustc.root, files, mode)?;
    for tries in 1.. {
        copy.write()?;
        let output = match &build.passes {
            Some(passes) => compile_with_passes(rustc, passes, &copy, unit)?,
            None => compile(rustc.compile(&copy.root()), Some(&copy))?,
        };
        if output.status.success() {
            (unit.gaps, unit.copies) = (copy.gaps(), copy.folders().into());
            return Ok(output);
        }
        let errors = errors::read(&output.stderr);
        if tries == 1 {
            fs::write(rustc.scratch().join("errors.json"), &output.stderr)?;
            if let Some(own) = own_errors(rustc)? {
                return Ok(own);
            }
        }
        let spared = errors
            .iter()
            .filter(|lines| copy.spare_one_of(lines))
            .count();
        if (spared == 0 || tries == MOST_TRIES) && !copy.spare_all() {
            return Ok(with_remedy(output));
        }
    }
    unreachable!("the tries end when no hooks are left")
}

/// Compiles `copy` so that it reports its plain accesses.
fn compile_with_passes(
    rustc: &Invocation,
    passes: &Passes,
    copy: &CrateCopy,
    unit: &Unit,
) -> Result<Output> {
    let (built, code) = (rustc.output(), rustc.scratch().join("code.ll"));
    let mut rustc = rustc.clone();
    passes.adjust(&mut rustc.arguments.words);
    rustc.add([format!("--emit=llvm-ir={}", code.display())]);
    let mut command = rustc.compile(&copy.root());
    passes.prepare(&mut command, &rustc.name)?;
    let output = compile(command, Some(copy))?;
    if output.status.success() {
        loads::write_list(&built, &fs::read_to_string(&code)?, &unit.dependencies)?;
        fs::remove_file(code)?;
    }
    Ok(output)
}

/// The errors of the crate as it is written, which are the user's to fix and clearer than the
/// copy's. It may also fail only because its dependencies have traced types.
fn own_errors(rustc: &Invocation) -> Result<Option<Output>> {
    let emit = format!(
        "--emit=metadata={}",
        rustc.scratch().join("check.rmeta").display()
    );
    let output = compile(rustc.emitting(&rustc.root, &emit), None)?;
    let text = String::from_utf8_lossy(&output.stderr);
    let meets_traced_types = ["dscheck_runtime", RUNTIME_CRATE, "traced::", "/traced/"];
    let is_own = !output.status.success() && !meets_traced_types.iter().any(|it| text.contains(it));
    Ok(is_own.then_some(output))
}

fn with_remedy(mut output: Output) -> Output {
    let package = env::var("CARGO_PKG_NAME").unwrap_or_default();
    let remedy = format!(
        "note: `{package}` does not compile with dscheck's atomics, locks and threads in place of std's. \
         To leave it as it is, put `skip = [\"{package}\"]` under `[package.metadata.dscheck]`\n"
    );
    output.stderr.extend(remedy.bytes());
    output
}

fn compile(mut command: Command, copy: Option<&CrateCopy>) -> Result<Output> {
    let folder = copy.map_or(Path::new(""), CrateCopy::folder);
    command.env(instrument::FOLDER_VARIABLE, folder);
    if let Some(copy) = copy {
        // Cargo has capped a dependency's lints already, and rustc refuses to be told twice.
        if !command.get_args().any(|argument| argument == "--cap-lints") {
            command.arg("--cap-lints=allow");
        }
        for (copied, real) in copy.prefixes() {
            command.arg(format!("--remap-path-prefix={}={real}", copied.display()));
        }
    }
    process::capture(&mut command)
}
