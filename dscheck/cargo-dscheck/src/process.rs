//! Small helpers for running programs and writing their inputs.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode, ExitStatus, Output};

use anyhow::{Context, Result, anyhow};

pub fn as_text(arguments: &[OsString]) -> Result<Vec<String>> {
    let text = |argument: &OsString| {
        let text = argument.clone().into_string();
        text.map_err(|argument| anyhow!("the argument {argument:?} is not UTF-8"))
    };
    arguments.iter().map(text).collect()
}

pub fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

/// The variables that make cargo build in `folder`.
pub fn build_folders<'a>(folder: &Path) -> [(&'a str, OsString); 2] {
    ["CARGO_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"].map(|name| (name, folder.into()))
}

/// Runs a program on our own terminal, and gives the code to end with.
pub fn run(command: &mut Command) -> Result<ExitCode> {
    let status = command.status();
    Ok(exit_code(status.with_context(|| cannot_run(command))?))
}

pub fn capture(command: &mut Command) -> Result<Output> {
    let output = command.output();
    output.with_context(|| cannot_run(command))
}

pub fn cannot_run(command: &Command) -> String {
    format!("cannot run {:?}", command.get_program())
}

pub fn exit_code(status: ExitStatus) -> ExitCode {
    ExitCode::from(status.code().map_or(101, |code| code as u8))
}

/// Leaves a file that is already right alone, so that cargo sees no change.
pub fn write_if_changed(path: &Path, contents: &[u8]) -> Result<()> {
    if fs::read(path).is_ok_and(|old| old == contents) {
        return Ok(());
    }
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    let written = folder.and_then(|()| fs::write(path, contents));
    written.with_context(|| format!("cannot write {}", path.display()))
}
