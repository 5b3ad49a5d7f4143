//! What passes between `cargo dscheck` and the tests that it runs.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::report::{Limit, LimitKind, joined};

const RESULTS: &str = "__DSCHECK_RESULTS";
const COPIES: &str = "__DSCHECK_COPIES";
const COMMAND: &str = "__DSCHECK_COMMAND";
const UNTRACED: &str = "untraced";
/// How many untraced places a limit names.
const MOST_NAMED: usize = 3;

/// Has each test of a binary write its JSON report into `results`, take the files below `copies`
/// for the instrumented forms of those that it names, and offer `rerun` as the way to replay.
pub fn prepare(binary: &mut Command, results: &Path, copies: &[&Path], rerun: Option<&str>) {
    let copies: Vec<_> = copies.iter().map(|it| it.to_string_lossy()).collect();
    // A variable has a limit of length, which the folders of a large tree would pass.
    let list = results.join("copies");
    // Without the list a report only loses its columns.
    _ = std::fs::write(&list, copies.join("\n"));
    binary.env(RESULTS, results).env(COPIES, list);
    binary.envs(rerun.map(|command| (COMMAND, command)));
}

/// Tells the tests that write into `results` which `places` of their binary are not traced.
pub fn declare_untraced(results: &Path, places: &[&str]) -> std::io::Result<()> {
    std::fs::write(results.join(UNTRACED), places.join("\n"))
}

/// The limit that those places put on every search.
pub(super) fn untraced() -> Option<Limit> {
    let list = std::fs::read_to_string(results()?.join(UNTRACED)).ok()?;
    let more = match list.lines().count() {
        0 => return None,
        1..=MOST_NAMED => String::new(),
        count => format!(", and {} more", count - MOST_NAMED),
    };
    let named = joined(list.lines().take(MOST_NAMED), ", ");
    let message = format!("some code is not traced, so a bug in it can go unseen ({named}{more})");
    Some(Limit::new(LimitKind::Trusted, message))
}

/// The folder for reports, if `cargo dscheck` runs this test.
pub(super) fn results() -> Option<PathBuf> {
    env::var_os(RESULTS).map(PathBuf::from)
}

/// The folders of instrumented files.
pub(super) fn copies() -> Vec<PathBuf> {
    let list = env::var_os(COPIES).and_then(|list| std::fs::read_to_string(list).ok());
    list.unwrap_or_default()
        .lines()
        .map(PathBuf::from)
        .collect()
}

/// The command that runs this binary again, if `cargo dscheck` runs it.
pub(super) fn command() -> Option<String> {
    env::var(COMMAND).ok()
}

/// An environment variable, unless it is blank.
pub(super) fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.trim().is_empty())
}

/// One word for a POSIX shell.
pub fn quoted(word: &str) -> String {
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "_-:./".contains(it);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
