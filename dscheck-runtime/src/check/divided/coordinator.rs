//! Hands jobs to worker processes, and puts their results together in the order of the search.

use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use super::job::{self, Budget, Job};
use super::{Checkpoint, Cores, Work};
use crate::check::{Interruption, Reporter, Stop, Tally, own_panics};
use crate::exec::Executor;
use crate::explain;
use crate::options::Options;
use crate::platform::process::{Process, readable};
use crate::report::{Bug, Report};
use crate::wire::{receive, send, wire_enum};

/// How long a worker keeps its jobs when others have enough to do, and when they may not.
const LONG_TURN: Duration = Duration::from_millis(60);
const SHORT_TURN: Duration = Duration::from_millis(5);
const MOST_JOBS_A_TURN: usize = 24;
const BETWEEN_REPORTS: Duration = Duration::from_millis(100);
/// How long a failure waits for the search to rule out an earlier one.
const WAIT_FOR_EARLIER: Duration = Duration::from_secs(60);

/// A stretch of the search.
enum Stretch {
    Waiting(Job),
    Running {
        worker: usize,
        jobs: Vec<Job>,
    },
    /// A worker could not finish these. If they fail, they are the failure to show once all before
    /// them have passed, so nothing after them is kept.
    Interrupted(Vec<Job>),
}

impl Stretch {
    fn jobs(&self) -> &[Job] {
        match self {
            Stretch::Waiting(job) => std::slice::from_ref(job),
            Stretch::Running { jobs, .. } | Stretch::Interrupted(jobs) => jobs,
        }
    }
}

/// What a worker says to an order.
#[expect(
    clippy::large_enum_variant,
    reason = "answers are few and never stored"
)]
enum Answer {
    /// What it counted, and what is left.
    Done(Work),
    /// It could not finish. If that was for a failure and the search has a timeout, this is the failure.
    Interrupted(Option<Report>),
    /// It panicked.
    Broken(String),
}

wire_enum!(Answer { 0 => Done, 1 => Interrupted, 2 => Broken, });

struct Worker {
    process: Process,
    busy: bool,
}

struct Coordinator<'a, 'r> {
    executor: &'a mut Executor,
    options: &'a Options,
    tally: &'a mut Tally,
    reporter: &'a mut Reporter<'r>,
    stretches: Vec<Stretch>,
    workers: Vec<Worker>,
}

/// Runs `jobs` to their end on as many workers as `cores` allows, adding to `tally`.
pub fn coordinate(
    executor: &mut Executor,
    options: &Options,
    (tally, jobs): (&mut Tally, Vec<Job>),
    (cores, mut checkpoint): (&mut Cores, Option<&mut Checkpoint>),
    reporter: &mut Reporter,
) -> Result<(), Interruption> {
    let stretches = jobs.into_iter().map(Stretch::Waiting).collect();
    let mut coordinator = Coordinator {
        executor,
        options,
        tally,
        reporter,
        stretches,
        workers: Vec::new(),
    };
    let (mut allowed, mut reported) = (cores.allowed(), Instant::now());
    let mut failing_since = None;
    loop {
        match coordinator.stretches.first() {
            None => return Ok(()),
            Some(Stretch::Interrupted(jobs)) => {
                return Err(repeat(coordinator.executor, options, jobs.clone()));
            }
            Some(_) => coordinator.step(allowed).map_err(Interruption::Stop)?,
        }
        if reported.elapsed() < BETWEEN_REPORTS {
            continue;
        }
        (allowed, reported) = (cores.allowed(), Instant::now());
        let out_of_time = coordinator.executor.out_of_time();
        let failing = matches!(coordinator.stretches.last(), Some(Stretch::Interrupted(_)));
        let jobs = || coordinator.stretches.iter().flat_map(Stretch::jobs);
        if let Some(checkpoint) = checkpoint
            .as_mut()
            .filter(|it| !failing && (out_of_time || it.is_due()))
        {
            checkpoint.save(
                coordinator.executor,
                coordinator.tally,
                jobs().cloned().collect(),
            );
        }
        failing_since = failing.then(|| failing_since.unwrap_or(reported));
        if out_of_time || failing_since.is_some_and(|since| since.elapsed() > WAIT_FOR_EARLIER) {
            // A failure that is known is worth more than being sure that it is the first.
            let Some(Stretch::Interrupted(jobs)) = coordinator.stretches.pop() else {
                return Err(Interruption::Stop(Stop::AtLimit));
            };
            return Err(repeat(coordinator.executor, options, jobs));
        }
        let left: f64 = jobs().map(|job| f64::from(job.part.share())).sum();
        // Whoever watches the progress may end the search, and takes it that nothing has failed.
        if !failing {
            let so_far = (&*coordinator.tally, 1.0 - left);
            let rest = |_: &mut Executor| Some(jobs().cloned().collect());
            coordinator
                .reporter
                .progress(coordinator.executor, options, so_far, rest);
        }
    }
}

/// Runs here the jobs that stopped a worker, so that this executor holds whatever stopped it.
fn repeat(executor: &mut Executor, options: &Options, jobs: Vec<Job>) -> Interruption {
    const UNREPEATED: &str = "an execution failed in a worker but not when it was run again, so the test depends on something \
        that dscheck does not control; run it with `jobs = 1` to see the failure";
    let deadline = executor.config().deadline.take();
    let result = job::run(
        executor,
        options,
        jobs,
        Budget::Time(Duration::from_secs(60)),
    );
    executor.config().deadline = deadline;
    result
        .err()
        .unwrap_or_else(|| Interruption::Stop(Stop::Lost(UNREPEATED.to_owned())))
}

impl Coordinator<'_, '_> {
    /// Gives out jobs until `allowed` workers are busy, and takes in the results that are ready.
    fn step(&mut self, allowed: usize) -> Result<(), Stop> {
        let lost = |error| {
            Stop::Lost(format!(
                "a worker of the search ended without its result ({error}), so not every execution was checked; it may have been killed for want of memory"
            ))
        };
        while self.workers.iter().filter(|worker| worker.busy).count() < allowed
            && self.give_out(allowed).map_err(lost)?
        {}
        let streams = self.workers.iter().map(|worker| &worker.process.stream);
        for worker in readable(streams, BETWEEN_REPORTS) {
            match receive(&self.workers[worker].process.stream).map_err(lost)? {
                Answer::Done(work) => self.take_in(worker, Some(work)),
                Answer::Interrupted(failure) => {
                    if let Some(failure) = failure {
                        let executions = self.tally.executions + 1;
                        self.reporter.interim(self.options, || Report {
                            executions,
                            ..failure
                        });
                    }
                    self.take_in(worker, None);
                }
                Answer::Broken(what) => return Err(Stop::Broken(Bug(what))),
            }
        }
        Ok(())
    }

    /// Gives the first waiting jobs to a worker. False if none waits.
    fn give_out(&mut self, allowed: usize) -> std::io::Result<bool> {
        let waits = |stretch: &Stretch| matches!(stretch, Stretch::Waiting(_));
        let Some(first) = self.stretches.iter().position(waits) else {
            return Ok(false);
        };
        let waiting = self
            .stretches
            .iter()
            .filter(|stretch| waits(stretch))
            .count();
        let most = (waiting / allowed).clamp(1, MOST_JOBS_A_TURN);
        let end = first
            + self.stretches[first..]
                .iter()
                .take(most)
                .take_while(|stretch| waits(stretch))
                .count();
        let jobs: Vec<Job> = self.stretches[first..end]
            .iter()
            .flat_map(Stretch::jobs)
            .cloned()
            .collect();
        let worker = self.idle_worker()?;
        let order = (jobs, waiting >= 2 * allowed);
        send(&self.workers[worker].process.stream, &order)?;
        self.workers[worker].busy = true;
        self.stretches.splice(
            first..end,
            [Stretch::Running {
                worker,
                jobs: order.0,
            }],
        );
        Ok(true)
    }

    fn idle_worker(&mut self) -> std::io::Result<usize> {
        if let Some(idle) = self.workers.iter().position(|worker| !worker.busy) {
            return Ok(idle);
        }
        let process = Process::fork(|stream| serve(self.executor, self.options, stream))?;
        self.workers.push(Worker {
            process,
            busy: false,
        });
        Ok(self.workers.len() - 1)
    }

    fn take_in(&mut self, worker: usize, result: Option<Work>) {
        self.workers[worker].busy = false;
        let ran = |stretch: &Stretch| matches!(stretch, Stretch::Running { worker: by, .. } if *by == worker);
        let Some(place) = self.stretches.iter().position(ran) else {
            return;
        };
        match result {
            Some(Work { tally, jobs }) => {
                self.tally.add(tally);
                self.stretches
                    .splice(place..=place, jobs.into_iter().map(Stretch::Waiting));
            }
            None => {
                let jobs = self.stretches[place].jobs().to_vec();
                self.stretches.splice(place.., [Stretch::Interrupted(jobs)]);
            }
        }
    }
}

/// A worker's life.
fn serve(executor: &mut Executor, options: &Options, stream: &UnixStream) {
    if let Err(Bug(what)) = own_panics::catch(|| answer_orders(executor, options, stream)) {
        _ = send(stream, &Answer::Broken(what));
    }
}

fn answer_orders(executor: &mut Executor, options: &Options, stream: &UnixStream) {
    executor.config().deadline = None;
    let knowledge = executor.knowledge();
    while let Ok((jobs, long)) = receive::<(Vec<Job>, bool)>(stream) {
        let turn = Budget::Time(if long { LONG_TURN } else { SHORT_TURN });
        let answer = match job::run(executor, options, jobs, turn) {
            Ok(work) => Answer::Done(work),
            Err(Interruption::Stop(Stop::Failed(finding))) if options.timeout.is_some() => {
                Answer::Interrupted(Some(explain::in_brief(executor, options, &finding)))
            }
            Err(_) => Answer::Interrupted(None),
        };
        // A fact that it has learned does not hold for the jobs from before.
        let forgot = matches!(answer, Answer::Done(_)) || executor.adopt(&knowledge).is_ok();
        if !forgot || send(stream, &answer).is_err() {
            return;
        }
    }
}
