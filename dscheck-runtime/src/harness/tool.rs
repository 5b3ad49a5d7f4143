//! What passes between `cargo dscheck` and the tests that it runs.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

pub use super::command::quoted;
use crate::options::{Options, Strategy};
use crate::report::{Progress, Report, Verdict, counted};

const RESULTS: &str = "__DSCHECK_RESULTS";
const COPIES: &str = "__DSCHECK_COPIES";
const COMMAND: &str = "__DSCHECK_COMMAND";

/// How long a sample of no stated size goes on.
const SAMPLE_TIME: Duration = Duration::from_secs(5);
/// After so many seconds, a search is given up if the whole seems to need more than so many.
/// Early estimates are rough, so they must be far out to count.
const HOPELESS: [(f64, f64); 3] = [(5.0, 1e8), (60.0, 3600.0), (300.0, 600.0)];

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

pub(super) fn results() -> Option<PathBuf> {
    env::var_os(RESULTS).map(PathBuf::from)
}

pub(super) fn copies() -> Vec<PathBuf> {
    let list = env::var_os(COPIES).and_then(|list| std::fs::read_to_string(list).ok());
    list.unwrap_or_default()
        .lines()
        .map(PathBuf::from)
        .collect()
}

pub(super) fn command() -> Option<String> {
    env::var(COMMAND).ok()
}

/// The report to end with now, if any. An existing suite holds stress tests that were never meant
/// for a search, and the others should not wait for them. A limit of the user's own comes first.
pub(super) fn cut_short(
    options: &Options,
    progress: Progress,
    elapsed: Duration,
) -> Option<Report> {
    if !may_cut_short(options) {
        return None;
    }
    let report = if options.strategy == Strategy::Exhaustive {
        give_up(progress, elapsed.as_secs_f64())?
    } else if is_set("DSCHECK_ITERATIONS") || options.iterations != Options::default().iterations {
        return None;
    } else {
        end_sample(progress, elapsed)?
    };
    Some(Report {
        executions: progress.executions,
        ..report
    })
}

/// How long an exhaustive search may go without a word. If not even its first execution has ended
/// by then, it is hopeless too.
pub(super) fn first_word_within(options: &Options) -> Option<Duration> {
    let applies = may_cut_short(options) && options.strategy == Strategy::Exhaustive;
    applies.then_some(Duration::from_secs(30))
}

fn may_cut_short(options: &Options) -> bool {
    let has_limit = options.timeout.is_some() || is_set("DSCHECK_TIMEOUT");
    results().is_some() && !has_limit && options.shard.is_none() && options.checkpoint.is_none()
}

fn is_set(variable: &str) -> bool {
    env::var(variable).is_ok_and(|value| !value.trim().is_empty())
}

fn give_up(progress: Progress, elapsed: f64) -> Option<Report> {
    let share = progress
        .estimate
        .map(|total| progress.executions as f64 / total);
    let needed = share
        .filter(|it| *it > 0.0)
        .map_or(f64::MAX, |it| elapsed / it);
    let mut rules = HOPELESS.iter();
    rules.find(|(after, most)| elapsed > *after && needed > *most)?;
    let message = format!(
        "the test is far too large to search: {} in {elapsed:.0} s found no failure, but were a tiny part of all. \
         Sample it with `--strategy random`, make it smaller, or go on regardless with `--timeout none`",
        counted(progress.executions, "execution"),
    );
    Some(Report::failed("", Verdict::Incomplete, message))
}

fn end_sample(progress: Progress, elapsed: Duration) -> Option<Report> {
    let note = format!(
        "the sample was ended after {} s; `--iterations` sets its size",
        SAMPLE_TIME.as_secs()
    );
    (elapsed > SAMPLE_TIME && progress.executions > 0).then(|| Report {
        verdict: Verdict::Pass,
        notes: vec![note],
        ..Report::default()
    })
}
