//! The command that replays a failure.

use std::path::Path;

use super::TestSpec;
use super::tool::{self, quoted, variable};

/// The variables that change which execution a token means, or how it ends.
const CARRIED_OVER: &[&str] = &[
    "DSCHECK_LEAKS",
    "DSCHECK_MAX_STEPS",
    "DSCHECK_ROUNDS",
    "DSCHECK_SPURIOUS",
    "DSCHECK_STACK",
    "DSCHECK_VOLATILE_RACES",
];

/// The command that runs the execution of `token` again.
pub(super) fn replay_command(spec: &TestSpec, token: &str) -> String {
    let cargo = tool::command().unwrap_or_else(|| cargo_test(spec));
    let test = quoted(&spec.test_name());
    replay_with(token, &format!("{cargo} -- --exact {test}"))
}

/// The same, given the command that runs the test.
pub(super) fn replay_with(token: &str, run: &str) -> String {
    let set = |name: &&str| Some(format!("{name}={}", quoted(&variable(name)?)));
    let mut words: Vec<String> = CARRIED_OVER.iter().filter_map(set).collect();
    words.push(format!("DSCHECK_REPLAY={token}"));
    words.push(run.to_owned());
    let has = |flag: &str| std::env::args_os().any(|argument| argument == flag);
    if has("--ignored") || has("--include-ignored") {
        words.push("--include-ignored".to_owned());
    }
    words.join(" ")
}

fn cargo_test(spec: &TestSpec) -> String {
    let mut command = "cargo test".to_owned();
    let binary = std::env::args_os().next().unwrap_or_default();
    if Path::new(&binary)
        .parent()
        .is_some_and(|folder| folder.ends_with("release/deps"))
    {
        command += " --release";
    }
    let package = Path::new(spec.manifest_dir);
    let is_member = !package.join("Cargo.lock").exists();
    if let Some(name) = variable("CARGO_PKG_NAME").filter(|_| is_member) {
        command += &format!(" -p {}", quoted(&name));
    }
    // Cargo turns a target's hyphens into underscores, so only its file has the name to give.
    let tests = package.join("tests");
    let names = [
        spec.crate_name().to_owned(),
        spec.crate_name().replace('_', "-"),
    ];
    let is_target = |name: &String| {
        tests.join(format!("{name}.rs")).exists() || tests.join(name).join("main.rs").exists()
    };
    if let Some(name) = names
        .into_iter()
        .find(is_target)
        .filter(|_| spec.file.contains("tests/"))
    {
        command += &format!(" --test {}", quoted(&name));
    }
    command
}
