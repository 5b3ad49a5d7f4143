//! Tells whoever waits for a search how it is going.

use std::time::{Duration, Instant};

use super::divided::{Job, forecast};
use super::{Stop, Tally, coverage};
use crate::exec::Executor;
use crate::options::{Options, Strategy};
use crate::report::{News, Progress, Report};

/// Just before a search's progress is first shown.
const FIRST_FORECAST: Duration = Duration::from_millis(2500);
/// A forecast may take one part in so many of the time so far.
const FORECAST_COST: u32 = 25;
/// On the benchmark's workloads, no forecast of the executions left was out by a larger factor.
const FORECAST_ERROR: f64 = 4.0;

pub struct Reporter<'a> {
    listener: Option<&'a mut dyn FnMut(News)>,
    started: Instant,
    next_forecast: Duration,
    /// Of all executions.
    forecast: Option<f64>,
}

impl<'a> Reporter<'a> {
    pub fn new(listener: Option<&'a mut dyn FnMut(News)>) -> Reporter<'a> {
        Reporter {
            listener,
            started: Instant::now(),
            next_forecast: FIRST_FORECAST,
            forecast: None,
        }
    }

    /// The search begins again, and is not the one that was forecast.
    pub fn restart(&mut self) {
        *self = Reporter::new(self.listener.take());
    }

    /// Nothing has failed in `tally`, which is the share `done` of the search's branches.
    /// `rest` is called in a fork, for the jobs that are left.
    pub fn progress(
        &mut self,
        executor: &mut Executor,
        options: &Options,
        (tally, done): (&Tally, f64),
        rest: impl FnOnce(&mut Executor) -> Option<Vec<Job>>,
    ) {
        let Some(listener) = &mut self.listener else {
            return;
        };
        let (so_far, elapsed) = (tally.executions as f64, self.started.elapsed());
        let is_sample = options.strategy != Strategy::Exhaustive;
        if !is_sample && elapsed > self.next_forecast {
            self.next_forecast = elapsed * 2;
            let left = forecast(executor, options, elapsed / FORECAST_COST, rest);
            self.forecast = left.map(|left| so_far + left).or(self.forecast);
        }
        // The branches of an exhaustive search differ in size without bound.
        let by_share = (done > 0.0).then(|| so_far / done.min(1.0));
        let (estimate, error) = match self.forecast.filter(|&total| total > so_far) {
            Some(total) => (Some(total), Some(FORECAST_ERROR)),
            None => (by_share, is_sample.then_some(1.0)),
        };
        listener(News::Progress(Progress {
            executions: tally.executions,
            limits: coverage::limits(options, &Stop::AtLimit, tally),
            estimate,
            error,
        }));
    }

    /// The search has a verdict, which must not be lost if the work on its report runs past a timeout.
    pub fn interim(&mut self, options: &Options, report: impl FnOnce() -> Report) {
        if let Some(listener) = self.listener.as_mut().filter(|_| options.timeout.is_some()) {
            listener(News::Interim(report()));
        }
    }
}
