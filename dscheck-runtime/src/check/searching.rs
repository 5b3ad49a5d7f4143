//! Runs a search until it stops: in this process at first, and on workers if it lasts.

use std::path::Path;

use super::divided::{Checkpoint, Cores, Work, coordinate, share_of, split};
use super::list::List;
use super::{Reporter, Tally, search};
use crate::exec::{Executor, Finding};
use crate::options::{Options, Shard, Strategy};
use crate::report::Bug;

/// Why a search stopped.
pub enum Stop {
    /// It has no more executions.
    Finished,
    /// It reached the limit on its time or its executions.
    AtLimit,
    /// The executor holds the failing execution.
    Failed(Box<Finding>),
    /// A part of it could not be run, for this reason.
    Lost(String),
    /// A worker panicked.
    Broken(Bug),
}

/// Why a search cannot go on as it was.
pub enum Interruption {
    /// The executor has learned something that the executions so far did not take into account.
    Restart,
    Stop(Stop),
}

/// Which executions of a search one run is to cover.
#[derive(Default)]
pub struct Scope {
    /// Cleared if the search turns out not to be divisible, and is run whole.
    pub shard: Option<Shard>,
    pub checkpoint: Option<Checkpoint>,
}

/// Runs the whole search that `options` ask for, whatever shard or checkpoint they name.
pub fn explore(executor: &mut Executor, options: &Options) -> (Stop, Tally) {
    explore_within(
        executor,
        options,
        &mut Scope::default(),
        &mut Reporter::new(None),
    )
}

/// Runs the part of the search that `scope` names.
pub fn explore_within(
    executor: &mut Executor,
    options: &Options,
    scope: &mut Scope,
    reporter: &mut Reporter,
) -> (Stop, Tally) {
    let mut saved = scope.checkpoint.as_mut().and_then(|it| it.load(executor));
    if scope.checkpoint.as_ref().is_some_and(|it| it.is_whole) {
        scope.shard = None;
    }
    let mut run = Run {
        executor,
        options,
        scope,
        reporter,
        tally: Tally::default(),
        cores: Cores::new(options.jobs),
    };
    let stop = loop {
        let result = match (saved.take(), &options.list) {
            (Some(work), _) => run.divided(work),
            (None, Some(path)) => run.listed(path),
            (None, None) => run.attempt(),
        };
        match result {
            Ok(()) => break Stop::Finished,
            Err(Interruption::Stop(stop)) => break stop,
            Err(Interruption::Restart) if run.executor.out_of_time() => break Stop::AtLimit,
            Err(Interruption::Restart) => {
                run.tally = Tally::default();
                run.reporter.restart();
            }
        }
    };
    run.tally.note_coverage(run.executor);
    run.tally.executions += u64::from(matches!(stop, Stop::Failed(_)));
    match (&mut run.scope.checkpoint, &stop) {
        (Some(checkpoint), Stop::Finished | Stop::Failed(_)) => checkpoint.remove(),
        (Some(checkpoint), Stop::AtLimit | Stop::Lost(_) | Stop::Broken(_)) => checkpoint.keep(),
        (None, _) => {}
    }
    (stop, run.tally)
}

struct Run<'a, 'r> {
    executor: &'a mut Executor,
    options: &'a Options,
    scope: &'a mut Scope,
    reporter: &'a mut Reporter<'r>,
    tally: Tally,
    cores: Cores,
}

impl Run<'_, '_> {
    fn attempt(&mut self) -> Result<(), Interruption> {
        let options = &sample_of_shard(self.options, self.scope.shard);
        self.executor.begin(search(options, self.executor));
        if let Some(shard) = self
            .scope
            .shard
            .filter(|_| options.strategy == Strategy::Exhaustive)
        {
            self.tally.run_next(self.executor)?;
            match split(self.executor) {
                Some(jobs) => {
                    if shard.index != 1 {
                        self.tally = Tally::default();
                    }
                    let work = share_of(self.executor, options, shard, jobs)?;
                    return self.divided(work);
                }
                None => self.scope.shard = None,
            }
        }
        while self.tally.run_next(self.executor)? {
            self.stop_if_enough()?;
            if !self.executor.ticked() && !self.executor.out_of_time() {
                continue;
            }
            if self.executor.has_changed_files() {
                self.cores = Cores::new(Some(1));
            }
            let divide = options.most_executions.is_none()
                && (self.cores.allowed() > 1 || self.scope.checkpoint.is_some());
            self.tally.note_coverage(self.executor);
            if let Some(jobs) = divide.then(|| split(self.executor)).flatten() {
                return self.divided(Work {
                    jobs,
                    ..Work::default()
                });
            }
            let has_begun = self.tally.executions + self.tally.blocked > 1;
            if let Some(checkpoint) = self.scope.checkpoint.as_mut().filter(|_| has_begun) {
                checkpoint.note(
                    "no checkpoint was written while this search could not be divided".to_owned(),
                );
            }
            self.tick()?;
        }
        Ok(())
    }

    /// The whole search in this process, with each execution written to the file at `path`.
    fn listed(&mut self, path: &Path) -> Result<(), Interruption> {
        let mut list = List::create(path);
        let result = self.fill(&mut list);
        if matches!(result, Err(Interruption::Stop(Stop::Failed(_)))) {
            list.add(self.executor, true);
        }
        let written = list.finish().map_err(Stop::Lost);
        written.map_err(Interruption::Stop).and(result)
    }

    fn fill(&mut self, list: &mut List) -> Result<(), Interruption> {
        self.executor.begin(search(self.options, self.executor));
        let mut listed = 0;
        while self.tally.run_next(self.executor)? {
            if self.tally.executions > listed && !list.add(self.executor, false) {
                break;
            }
            listed = self.tally.executions;
            self.stop_if_enough()?;
            // Writing allocates, which with some allocators changes statics.
            self.executor.statics_changed();
            if self.executor.ticked() || self.executor.out_of_time() {
                self.tick()?;
            }
        }
        Ok(())
    }

    #[inline]
    fn stop_if_enough(&self) -> Result<(), Interruption> {
        match self.options.most_executions {
            Some(most) if self.tally.executions >= most => Err(Interruption::Stop(Stop::AtLimit)),
            _ => Ok(()),
        }
    }

    fn tick(&mut self) -> Result<(), Interruption> {
        if self.executor.out_of_time() {
            return Err(Interruption::Stop(Stop::AtLimit));
        }
        self.tally.note_coverage(self.executor);
        let so_far = (&self.tally, self.executor.progress());
        self.reporter
            .progress(self.executor, self.options, so_far, split);
        self.executor.statics_changed();
        Ok(())
    }

    fn divided(&mut self, work: Work) -> Result<(), Interruption> {
        self.tally.add(work.tally);
        if let Some(checkpoint) = &mut self.scope.checkpoint {
            checkpoint.is_whole = self.scope.shard.is_none();
        }
        let means = (&mut self.cores, self.scope.checkpoint.as_mut());
        let result = coordinate(
            self.executor,
            self.options,
            (&mut self.tally, work.jobs),
            means,
            self.reporter,
        );
        let is_cut = self.options.strategy == Strategy::Exhaustive;
        if is_cut && matches!(result, Err(Interruption::Restart)) {
            // The other shards may not learn what this one has, and would then cut another search.
            self.scope.shard = None;
        }
        result
    }
}

/// A shard of a sample is a smaller sample with a seed of its own.
fn sample_of_shard(options: &Options, shard: Option<Shard>) -> Options {
    let Shard { index, count } = shard.unwrap_or(Shard { index: 1, count: 1 });
    let (before, count) = (index as u64 - 1, count as u64);
    Options {
        iterations: options.iterations / count + u64::from(before < options.iterations % count),
        seed: options.seed.wrapping_add(before << 32),
        ..options.clone()
    }
}
