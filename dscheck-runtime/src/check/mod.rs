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
use crate::options::{Options, Shard, Strategy};
use crate::report::{Blame, Failure, Limit, LimitKind, Progress, Report, ShardResult, Verdict};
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
        let report = report(executor, options, test, &scope, stop, tally);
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
    match scope.shard {
        None => report
            .notes
            .push("this search could not be divided, so this shard ran all of it".to_owned()),
        Some(Shard { count: 1, .. }) => {}
        Some(Shard { index, count }) => {
            let message = format!("it is only shard {index}/{count} of the search");
            report.limits.push(Limit::new(LimitKind::Shard, message));
        }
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
    });
    report
}

/// Whether a search that has been stopped after `executions` is a pass.
fn may_stop(options: &Options, executions: u64) -> bool {
    let has_enough = |most| executions >= most;
    executions != 0
        && (options.strategy != Strategy::Exhaustive
            || options.may_stop_early
            || options.most_executions.is_some_and(has_enough))
}

fn report(
    executor: &mut Executor,
    options: &Options,
    test: &str,
    scope: &Scope,
    stop: Stop,
    tally: Tally,
) -> Report {
    let (executions, blocked, steps) = (tally.executions, tally.blocked, tally.steps);
    let limits = coverage::limits(options, &stop, &tally);
    let (mut outcomes, samples) = tally.into_outcomes();
    let models = || model(options.memory);
    // Other shards may have what this one lacks.
    let is_whole = scope.shard.is_none_or(|shard| shard.count == 1);
    let ending = match stop {
        Stop::Failed(finding) if !options.explain && explain::is_bug(&finding) => {
            Report::failed(test, explain::verdict(&finding), "not explained")
        }
        Stop::Failed(finding) => {
            let (verdict, failure) =
                Explainer::new(executor, &models, options, test).failure(&finding);
            Report {
                verdict,
                failure: Some(failure),
                ..Report::default()
            }
        }
        Stop::AtLimit if may_stop(options, executions) => Report::default(),
        Stop::AtLimit => Report::failed(
            test,
            Verdict::Incomplete,
            format!(
                "the search ran out of time after {executions} executions; raise the option `timeout`, make the test smaller, or \
                 sample it with `strategy = \"random\"`"
            ),
        ),
        Stop::Lost(why) => Report::failed(test, Verdict::Incomplete, why),
        Stop::Finished if executions == 0 && is_whole => nothing_ended(&limits, blocked),
        Stop::Finished => {
            if options.explain {
                explain::schedules(executor, &models, &mut outcomes, samples);
            }
            Report::default()
        }
    };
    Report {
        executions,
        blocked,
        steps,
        outcomes,
        limits,
        notes: coverage::notes(options).into_iter().collect(),
        ..ending
    }
}

/// The failure of a search in which no execution ran to its end.
fn nothing_ended(limits: &[Limit], blocked: u64) -> Report {
    let Some(rounds) = limits.iter().find(|it| it.kind == LimitKind::Rounds) else {
        let message = format!(
            "no execution ran to its end: an assumption or a wait dropped all {blocked} of them, so nothing was checked"
        );
        return Report::failed("", Verdict::Untraced, message);
    };
    let blame = |location| Blame {
        location,
        label: "this loop was cut short".to_owned(),
        primary: true,
        callers: Vec::new(),
    };
    let failure = Failure {
        message: format!("no execution ran to its end: {rounds}"),
        locations: rounds.locations.iter().cloned().map(blame).collect(),
        ..Failure::default()
    };
    Report {
        verdict: Verdict::Incomplete,
        failure: Some(failure),
        ..Report::default()
    }
}
