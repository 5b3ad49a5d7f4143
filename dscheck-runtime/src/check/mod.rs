//! Checks one program: sets up the search that the options ask for, runs it, and reports.

mod advice;
mod coverage;
mod divided;
mod list;
mod replay;
mod searching;
mod setup;
mod tally;

use std::time::Instant;

use crate::exec::Executor;
use crate::explain::{self, Explainer};
use crate::options::{Options, Strategy};
use crate::report::{Failure, Progress, Report, ShardResult, Verdict};
use crate::wire::hash;
use divided::Checkpoint;
use searching::{Interruption, Scope, Stop, explore, explore_within};
pub use setup::{config, model, search};
use tally::Tally;

/// Searches `body`, calling `progress` a few times a second.
///
/// This resets the process's statics again and again, so no other thread may be at work in it.
pub fn run(
    options: &Options,
    test: &str,
    body: &dyn Fn(),
    progress: &mut dyn FnMut(Progress),
) -> Report {
    if let Some(why) = setup::objection(options) {
        return Report::failed(test, Verdict::Incomplete, why);
    }
    let start = Instant::now();
    let checked = Executor::with(config(options, start), body, |executor| {
        if let Err(why) = executor.check_platform() {
            return Report::failed(test, Verdict::Untraced, why);
        }
        if let Some(token) = &options.replay {
            return replay::run(executor, options, test, token);
        }
        let spans_runs = options.shard.is_some() || options.checkpoint.is_some();
        let identity = spans_runs.then(|| divided::identity(executor, options));
        let mut scope = Scope {
            shard: options.shard,
            checkpoint: identity.and_then(|identity| Checkpoint::of(identity, options, test)),
        };
        let (stop, tally) = explore_within(executor, options, &mut scope, progress);
        let report = report(executor, options, test, stop, tally);
        let report = within_scope(report, executor, options, scope, identity);
        let advice = advice::advise(executor, options, &report);
        Report { advice, ..report }
    });
    let report = checked.unwrap_or_else(|why| Report::failed(test, Verdict::Incomplete, why));
    Report {
        test: test.to_owned(),
        seconds: start.elapsed().as_secs_f64(),
        ..report
    }
}

/// Adds to `report` what it means that the search was a shard, or had a checkpoint.
fn within_scope(
    mut report: Report,
    executor: &Executor,
    options: &Options,
    scope: Scope,
    identity: Option<u64>,
) -> Report {
    report
        .notes
        .extend(scope.checkpoint.into_iter().flat_map(|it| it.notes));
    let Some(identity) = identity.filter(|_| options.shard.is_some()) else {
        return report;
    };
    let whole = scope.shard.is_none();
    if whole {
        report
            .notes
            .push("this search could not be divided, so this shard ran all of it".to_owned());
    }
    // Facts change how an exhaustive search is cut. The shards of a sample are samples of their own.
    let facts = match options.strategy {
        Strategy::Exhaustive => executor.facts(),
        Strategy::Random | Strategy::Pct => &[],
    };
    report.shard = Some(ShardResult {
        search: format!("{identity:016x}"),
        cut: format!("{:016x}", hash(format!("{facts:?}").as_bytes())),
        whole,
        covered: std::mem::take(&mut report.complete),
    });
    report
}

/// Whether a search that has been stopped after `executions` is a pass.
fn may_stop(options: &Options, executions: u64) -> bool {
    let has_enough = |most| executions >= most;
    executions != 0 && (options.may_stop_early || options.most_executions.is_some_and(has_enough))
}

fn report(
    executor: &mut Executor,
    options: &Options,
    test: &str,
    stop: Stop,
    tally: Tally,
) -> Report {
    let (executions, blocked, notes) = (tally.executions, tally.blocked, tally.notes.clone());
    let (steps, cut_off) = (tally.steps, tally.cut_off);
    let (outcomes, samples) = tally.into_outcomes();
    let mut report = Report {
        executions,
        blocked,
        steps,
        outcomes,
        notes,
        ..Report::default()
    };
    let models = || model(options.memory);
    let without_execution = |verdict, message: String| {
        (
            verdict,
            Some(Failure {
                message,
                ..Failure::default()
            }),
        )
    };
    (report.verdict, report.failure) = match stop {
        Stop::Failed(finding) if !options.explain && explain::is_bug(&finding) => {
            without_execution(explain::verdict(&finding), "not explained".to_owned())
        }
        Stop::Failed(finding) => {
            let (verdict, failure) =
                Explainer::new(executor, &models, options, test).failure(&finding);
            (verdict, Some(failure))
        }
        Stop::AtLimit if may_stop(options, executions) => {
            let note = "the search was stopped at the limit that was set for it, so some executions were not covered";
            report.notes.push(note.to_owned());
            (Verdict::Pass, None)
        }
        Stop::AtLimit => without_execution(
            Verdict::Incomplete,
            format!(
                "the search ran out of time after {executions} executions; raise the option `timeout`, make the test smaller, or \
                 sample it with `strategy = \"random\"`"
            ),
        ),
        Stop::Lost(why) => without_execution(Verdict::Incomplete, why),
        Stop::Finished if executions == 0 && options.shard.is_none() => without_execution(
            Verdict::Untraced,
            format!(
                "no execution ran to its end: an assumption or a wait dropped all {blocked} of them, so nothing was checked"
            ),
        ),
        Stop::Finished => {
            report.complete = options.strategy == Strategy::Exhaustive && !cut_off;
            report
                .notes
                .extend(coverage::notes(executor, options, cut_off));
            if options.explain {
                explain::schedules(executor, &models, &mut report.outcomes, samples);
            }
            (Verdict::Pass, None)
        }
    };
    report
}
