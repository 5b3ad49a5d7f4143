//! Builds the runtime, optimised, from the sources that this binary carries.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use anyhow::{Context, Result, bail};

use super::arguments::Arguments;
use crate::plan::Runtime;
use crate::process;

const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/runtime_files.rs"));
const PROFILE: &str = "optimised";

const NO_NATIVE_ARC: &str = "note: this toolchain does not let dscheck's `Arc` coerce as std's does, \
    so a crate that uses `Arc<dyn Trait>` or `self: Arc<Self>` may fail to compile";

pub fn build(folder: &Path, target: &str, arguments: &Arguments) -> Result<Runtime> {
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    let lock = fs::File::create(folder.join("lock"))?;
    // Where the file system has no locks, cargo does without them too.
    _ = lock.lock();
    unpack(folder)?;
    let (host, built) = (folder.join("target"), folder.join("target").join(target));
    let library = built.join(PROFILE).join("libdscheck_runtime.rlib");
    if !library.exists() && !arguments.has("-q") && !arguments.has("--quiet") {
        eprintln!(
            "{:>12} dscheck's runtime, once for this target folder",
            "Compiling"
        );
    }
    let compile = |native_arc| compile(folder, target, arguments, native_arc);
    let native_arc = compile(true)?.status.success();
    if !native_arc {
        let output = compile(false)?;
        if !output.status.success() {
            let errors = String::from_utf8_lossy(&output.stderr);
            bail!("dscheck's runtime does not build with this toolchain:\n{errors}");
        }
        eprintln!("{NO_NATIVE_ARC}");
    }
    Ok(Runtime {
        library,
        folders: [built, host].map(|it| it.join(PROFILE).join("deps")).into(),
        native_arc,
    })
}

/// Another version's files go first: a module that has since become a folder would be found twice.
fn unpack(folder: &Path) -> Result<()> {
    let names: Vec<_> = FILES.iter().map(|(name, _)| *name).collect();
    let (list, names) = (folder.join("files"), names.join("\n"));
    if !fs::read_to_string(&list).is_ok_and(|old| old == names) {
        _ = fs::remove_dir_all(folder.join("src"));
    }
    for (name, contents) in FILES {
        process::write_if_changed(&folder.join(name), contents)?;
    }
    process::write_if_changed(&list, names.as_bytes())
}

fn compile(folder: &Path, target: &str, arguments: &Arguments, native_arc: bool) -> Result<Output> {
    let attempt = |network: &[String]| {
        let mut command = cargo_rustc(folder, target);
        command.args(arguments.only("--config")).args(network);
        command.args(["--", "--cfg", "compiler_hooks"]);
        if native_arc {
            command.args(["--cfg", "native_arc"]);
            command.env("RUSTC_BOOTSTRAP", "dscheck_runtime");
        }
        process::capture(&mut command)
    };
    // Installing this program has fetched what the runtime needs, unless that was elsewhere.
    let offline = attempt(&["--offline".to_owned()])?;
    match offline.status.success() || arguments.has("--offline") || arguments.has("--frozen") {
        true => Ok(offline),
        false => attempt(&[]),
    }
}

/// It runs in the user's folder, for their toolchain and registries, but without their flags.
fn cargo_rustc(folder: &Path, target: &str) -> Command {
    let mut command = process::cargo();
    command.args(["rustc", "--lib", "--profile", PROFILE, "--target", target]);
    command
        .arg("--manifest-path")
        .arg(folder.join("Cargo.toml"));
    command.envs(process::build_folders(&folder.join("target")));
    // A profile with `lto` needs the bitcode of all that it links.
    command.env("CARGO_ENCODED_RUSTFLAGS", "-Cembed-bitcode=yes");
    command.env("RUSTC_WRAPPER", "");
    command.env("RUSTC_WORKSPACE_WRAPPER", "");
    command.env("CARGO_INCREMENTAL", "0");
    command
}
