//! Checks one program: sets up the search that the options ask for, runs it, and reports.

mod advice;
mod coverage;
mod replay;
mod setup;
mod tally;

use std::time::Instant;

use crate::exec::{Ending, Executor, Finding};
use crate::explain::{self, Explainer};
use crate::options::{Options, Strategy};
use crate::report::{Failure, Progress, Report, Verdict};
pub use setup::{config, model, search};
use tally::Tally;

/// Why a search stopped.
pub enum Stop {
    /// It has no more executions.
    Finished,
    /// The option `timeout` ran out.
    OutOfTime,
    /// The executor holds the failing execution.
    Failed(Box<Finding>),
}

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
        if let Some(token) = &options.replay {
            return replay::run(executor, options, test, token);
        }
        let (stop, tally) = explore(executor, options, progress);
        let report = report(executor, options, test, stop, tally);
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

/// Runs the search that `options` ask for until it stops.
pub fn explore(
    executor: &mut Executor,
    options: &Options,
    progress: &mut dyn FnMut(Progress),
) -> (Stop, Tally) {
    let mut tally = Tally::default();
    executor.begin(search(options, executor));
    let stop = loop {
        match executor.run_next() {
            None => break Stop::Finished,
            Some(Ending::Complete) => tally.count_complete(executor),
            Some(Ending::Blocked) => tally.blocked += 1,
            Some(Ending::OutOfTime) => break Stop::OutOfTime,
            Some(Ending::Restart) => {
                tally = Tally::default();
                executor.begin(search(options, executor));
            }
            Some(Ending::Failed(finding)) => {
                tally.executions += 1;
                break Stop::Failed(finding);
            }
        }
        if executor.ticked() {
            if executor
                .config()
                .deadline
                .is_some_and(|deadline| Instant::now() > deadline)
            {
                break Stop::OutOfTime;
            }
            let done = executor.progress();
            progress(Progress {
                executions: tally.executions,
                estimate: (done > 0.0).then(|| tally.executions as f64 / done),
            });
            executor.statics_changed();
        }
    };
    (stop, tally)
}

fn report(
    executor: &mut Executor,
    options: &Options,
    test: &str,
    stop: Stop,
    tally: Tally,
) -> Report {
    let notes = executor.shortened_loops().iter().map(|site| {
        format!(
            "the loop at {}:{} changes only its own counters while it waits: its first rounds were explored in full, and \
             the others only as reading the same again",
            site.file(),
            site.line()
        )
    });
    let mut report = Report {
        executions: tally.executions,
        blocked: tally.blocked,
        outcomes: tally.outcomes(),
        notes: notes.collect(),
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
        Stop::Failed(finding) => {
            let (verdict, failure) =
                Explainer::new(executor, &models, options, test).failure(&finding);
            (verdict, Some(failure))
        }
        Stop::OutOfTime => without_execution(
            Verdict::Incomplete,
            format!(
                "the search ran out of time after {} executions; raise the option `timeout`, make the test smaller, or \
                 sample it with `strategy = \"random\"`",
                tally.executions
            ),
        ),
        Stop::Finished if tally.executions == 0 => without_execution(
            Verdict::Untraced,
            format!(
                "no execution ran to its end: an assumption or a wait dropped all {} of them, so nothing was checked",
                tally.blocked
            ),
        ),
        Stop::Finished => {
            report.complete = options.strategy == Strategy::Exhaustive && !executor.cut_off();
            report.notes.extend(coverage::note(options, executor));
            explain::schedules(executor, &models, &mut report.outcomes, tally.samples);
            (Verdict::Pass, None)
        }
    };
    report
}
