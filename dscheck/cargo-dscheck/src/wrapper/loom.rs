//! Builds dscheck's layer in place of the `loom` crate, from the sources that this binary carries.

use std::fs;
use std::process::Command;

use anyhow::Result;

use super::invocation::Invocation;
use crate::plan::Build;
use crate::process;

const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/loom_files.rs"));

pub fn stand_in(rustc: &Invocation, build: &Build) -> Result<Command> {
    // Reports know the layer's frames by this name.
    let folder = rustc.scratch().join("dscheck-loom-layer");
    for (name, contents) in FILES {
        process::write_if_changed(&folder.join(name), contents)?;
    }
    // It has no inputs but the plan.
    fs::write(rustc.dependency_file(), "")?;
    let mut command = rustc.in_edition(2024).compile(&folder.join("src/lib.rs"));
    let runtime = build.runtime.library.display();
    command.arg(format!("--extern=dscheck_runtime={runtime}"));
    Ok(command)
}
