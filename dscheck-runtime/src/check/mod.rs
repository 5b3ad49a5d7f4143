//! Checks one program: sets up the search that the options ask for, runs it, and reports.

mod advice;
mod coverage;
mod divided;
mod list;
mod own_panics;
mod replay;
mod reporter;
mod reuse;
mod searching;
mod setup;
mod tally;

use std::time::Instant;

use crate::exec::Executor;
use crate::explain::{self, Explainer};
use crate::options::{Options, Shard, Strategy};
use crate::platform::code::reports_accesses;
use crate::report::{Blame, Failure, Limit, LimitKind, News, Report, ShardResult, Verdict};
use crate::wire::hash;
use divided::Checkpoint;
use reporter::Reporter;
use searching::{Interruption, Scope, Stop, explore, explore_within};
pub use setup::{config, model, search};
use tally::Tally;

/// Searches `body`, with news for `listener` a few times a second.
///
/// This resets the process's statics again and again, so no other thread may be at work in it.
pub fn run(
    options: &Options,
    test: &str,
    body: &dyn Fn(),
    listener: &mut dyn FnMut(News),
) -> Report {
    if let Some(why) = setup::objection(options) {
        return Report::failed(test, Verdict::Incomplete, why);
    }
    let start = Instant::now();
    own_panics::watch();
    let checked = own_panics::catch(|| {
        Executor::with(config(options, start), body, |executor| {
            if let Err(why) = executor.check_platform() {
                return Report::failed(test, Verdict::Untraced, why);
            }
            let mut search = |executor: &mut Executor, options: &Options| {
                search_and_explain(executor, options, test, &mut Reporter::new(Some(listener)))
            };
            match &options.replay {
                Some(token) => replay::run(executor, options, (test, token), search),
                None => search(executor, options),
            }
        })
    });
    let report = match checked {
        Ok(Ok(report)) => report,
        Ok(Err(why)) => Report::failed(test, Verdict::Incomplete, why),
        Err(bug) => bug.into(),
    };
    Report {
        test: test.to_owned(),
        saw_all_accesses: reports_accesses(),
        seconds: start.elapsed().as_secs_f64(),
        ..report
    }
}

/// The verdict comes first. Its trace or schedules, and then the advice, get the time that is left.
fn search_and_explain(
    executor: &mut Executor,
    options: &Options,
    test: &str,
    reporter: &mut Reporter,
) -> Report {
    let start = Instant::now();
    let spans_runs = options.shard.is_some() || options.checkpoint.is_some();
    let identity = spans_runs.then(|| divided::identity(executor, options));
    let mut scope = Scope {
        shard: options.shard,
        checkpoint: identity.and_then(|identity| Checkpoint::of(identity, options, test)),
    };
    let (mut stop, tally) = explore_within(executor, options, &mut scope, reporter);
    let mut notes = coverage::notes(executor, options, start.elapsed());
    if matches!(stop, Stop::Finished) {
        stop = reuse::search(executor, options);
    }
    notes.extend(coverage::unseen(executor, &stop));
    let limits = coverage::limits(options, &stop, &tally);
    // Other shards may have what this one lacks.
    let is_whole = scope.shard.is_none_or(|shard| shard.count == 1);
    let ending = match &stop {
        Stop::Failed(finding) => explain::in_brief(executor, options, finding),
        Stop::AtLimit => Report::stopped(options, tally.executions),
        Stop::Lost(why) => Report::failed(test, Verdict::Incomplete, why),
        Stop::Broken(bug) => bug.clone().into(),
        Stop::Finished if tally.executions == 0 && is_whole => {
            nothing_ended(&limits, tally.blocked)
        }
        Stop::Finished => Report::default(),
    };
    let (executions, blocked, steps) = (tally.executions, tally.blocked, tally.steps);
    let (outcomes, samples) = tally.into_outcomes();
    let report = Report {
        executions,
        blocked,
        steps,
        outcomes,
        limits,
        notes,
        ..ending
    };
    let mut report = within_scope(report, executor, options, scope, identity);
    reporter.interim(options, || report.clone());

    let models = || model(options.memory);
    match stop {
        Stop::Failed(finding) if options.explain || !explain::is_bug(&finding) => {
            let explained = Explainer::new(executor, &models, options, test).failure(&finding);
            report.failure = explained.or(report.failure);
        }
        Stop::Finished if options.explain => {
            explain::schedules(executor, &models, &mut report.outcomes, samples);
        }
        _ => {}
    }
    reporter.interim(options, || report.clone());
    let advice = advice::advise(executor, options, &report);
    Report { advice, ..report }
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
