//! When to stop waiting for a search.

use std::time::{Duration, Instant};

use super::tool::{self, variable};
use crate::options::{AdviceMode, Options, Strategy};
use crate::report::{Limit, News, Progress, Report, Verdict, counted};

/// How long after its timeout a search has to send its own report.
const GRACE: Duration = Duration::from_millis(700);
/// How long a first execution may take before the search is hopeless.
const FIRST_EXECUTION: Duration = Duration::from_secs(30);
/// How long a sample of no stated size goes on.
const SAMPLE_TIME: Duration = Duration::from_secs(5);
/// After so many seconds, a search is given up if the whole seems to need more than so many.
/// Early estimates are rough, so they must be far out to count.
const HOPELESS: [(f64, f64); 3] = [(5.0, 1e8), (60.0, 3600.0), (300.0, 600.0)];

/// The limits on one search, as the process that waits for it sees them.
pub(super) struct Patience<'a> {
    options: &'a Options,
    /// A suite under `cargo dscheck` holds stress tests that were never meant for a search, and the
    /// others should not wait for them. A limit of the user's own comes first.
    may_cut_short: bool,
}

impl Patience<'_> {
    /// For the one search of a checked test.
    pub fn of_test(options: &Options) -> Patience<'_> {
        let has_limit = options.timeout.is_some() || variable("DSCHECK_TIMEOUT").is_some();
        let is_whole = options.shard.is_none() && options.checkpoint.is_none();
        Patience {
            options,
            may_cut_short: tool::results().is_some()
                && !has_limit
                && is_whole
                && options.replay.is_none(),
        }
    }

    /// For a search that only its own `timeout` ends.
    pub fn new(options: &Options) -> Patience<'_> {
        Patience {
            options,
            may_cut_short: false,
        }
    }

    /// When to stop waiting for a search that was `started` then, and `has_spoken` since or not.
    pub fn end(&self, started: Instant, has_spoken: bool) -> Option<Instant> {
        let may_give_up = self.may_cut_short
            && self.options.strategy == Strategy::Exhaustive
            && self.options.advice != AdviceMode::Weaken
            && !has_spoken;
        let timeout = self.options.timeout.map(|it| it.saturating_add(GRACE));
        started.checked_add(timeout.or(may_give_up.then_some(FIRST_EXECUTION))?)
    }

    /// The report of a search that is still running at the [end](Self::end), from its `last` news.
    pub fn at_end(&self, last: Option<News>) -> Report {
        let (executions, limits) = match last {
            Some(News::Interim(report)) => return report,
            Some(News::Progress(progress)) => (progress.executions, progress.limits),
            None => (
                0,
                Limit::sample(self.options)
                    .into_iter()
                    .chain([Limit::time()])
                    .collect(),
            ),
        };
        Report {
            limits,
            ..Report::stopped(self.options, executions)
        }
    }

    /// The report to end with now, if any.
    pub fn cut_short(&self, progress: &Progress, elapsed: Duration) -> Option<Report> {
        if !self.may_cut_short {
            return None;
        }
        let report = match self.options.strategy {
            Strategy::Exhaustive => give_up(progress, elapsed.as_secs_f64())?,
            _ if self.has_sample_size() => return None,
            _ => end_sample(progress, elapsed)?,
        };
        Some(Report {
            executions: progress.executions,
            limits: progress.limits.clone(),
            ..report
        })
    }

    fn has_sample_size(&self) -> bool {
        variable("DSCHECK_ITERATIONS").is_some()
            || self.options.iterations != Options::default().iterations
    }
}

fn give_up(progress: &Progress, elapsed: f64) -> Option<Report> {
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

fn end_sample(progress: &Progress, elapsed: Duration) -> Option<Report> {
    let note = format!(
        "the sample was ended after {} s; `--iterations` sets its size",
        SAMPLE_TIME.as_secs()
    );
    (elapsed > SAMPLE_TIME && progress.executions > 0).then(|| Report {
        notes: vec![note],
        ..Report::default()
    })
}
