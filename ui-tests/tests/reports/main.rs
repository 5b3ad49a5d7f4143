//! One printed report for each verdict, beside the test that gives it.
//! `TRYBUILD=overwrite cargo test -p ui-tests` records them anew, as it does the compile errors.

#![allow(
    clippy::undocumented_unsafe_blocks,
    clippy::missing_spin_loop,
    reason = "the cases are wrong on purpose"
)]

use std::process::Command;
use std::{env, fs};

macro_rules! recorded {
    ($($case:ident)+) => {
        mod is_as_recorded {
            $(#[test] fn $case() { super::compare(stringify!($case)); })+
        }
    };
}

mod crash;
mod data_race;
mod deadlock;
mod double_free;
mod incomplete;
mod leak;
mod livelock;
mod lost_update;
mod lost_wake_up;
mod nondeterminism;
mod panic;
mod pass;
mod tutorial;
mod untraced;
mod use_after_free;

recorded! {
    crash data_race deadlock double_free incomplete leak livelock lost_wake_up nondeterminism panic
    pass untraced use_after_free lost_update tutorial
}

/// What a case prints, without the test runner's own lines.
fn report(case: &str) -> String {
    let mut command = Command::new(env::current_exe().unwrap());
    command.env_clear().env("CARGO_PKG_NAME", "ui-tests");
    command.args([
        "--ignored",
        "--quiet",
        "--show-output",
        "--exact",
        &format!("{case}::case"),
    ]);
    let printed = String::from_utf8(command.output().unwrap().stdout).unwrap();
    let (_, report) = printed.split_once(" stdout ----\n").expect(&printed);
    let end = report
        .find("\n\nfailures:")
        .or(report.find("\n\nsuccesses:"));
    report[..end.unwrap()].trim_end().to_owned() + "\n"
}

/// Tokens, schedules and counts change with the inner steps of locks and threads.
fn without_inner_steps(report: &str) -> String {
    let steady = |line: &str| match line.split_once(' ') {
        Some(("schedule:", schedule)) => schedule.replace('-', ""),
        Some(("replay:", command)) => command.split_whitespace().skip(1).collect(),
        Some(("searched:", _)) => String::new(),
        _ if line.contains("such as S0") => line.replace('-', ""),
        _ => line.to_owned(),
    };
    report.lines().map(steady).collect::<Vec<_>>().join("\n")
}

fn compare(case: &str) {
    let (report, path) = (report(case), format!("tests/reports/{case}.txt"));
    if env::var("TRYBUILD").is_ok_and(|mode| mode == "overwrite") {
        fs::write(&path, &report).unwrap();
    }
    let recorded = fs::read_to_string(&path).unwrap();
    assert!(
        without_inner_steps(&report) == without_inner_steps(&recorded),
        "the report is no longer as in {path}; if that is right, run \
         `TRYBUILD=overwrite cargo test -p ui-tests --test reports`\n\n{report}"
    );
}

#[test]
fn the_manual_shows_recorded_reports() {
    for (page, case) in [
        ("docs/reading-a-report", "data_race"),
        ("docs/tutorial", "tutorial"),
        ("README", "lost_update"),
    ] {
        let read = |path| without_inner_steps(&fs::read_to_string(path).unwrap());
        assert!(
            read(format!("../{page}.md")).contains(&read(format!("tests/reports/{case}.txt"))),
            "{page}"
        );
    }
}
