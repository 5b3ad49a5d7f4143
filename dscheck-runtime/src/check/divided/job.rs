//! One piece of a search, and the running of a few.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::Work;
use crate::check::{Interruption, Stop, Tally, model, search};
use crate::engine::search::{Draws, Move, Part, Rebuild, Subtree, Way};
use crate::engine::{EventId, Pick, Request, ThreadId};
use crate::exec::{Ending, Executor, Knowledge};
use crate::options::Options;
use crate::wire::{Wire, wire_enum, wire_structs};

const DID_NOT_REPEAT: &str = "the test did not repeat its steps when a part of its search was handed on, so it depends on \
    something that dscheck does not control; run it with `jobs = 1` to look for the line";

/// A part of a search, with the names that its threads have.
#[derive(Clone)]
pub struct Job {
    /// See [`Knowledge::parents`].
    parents: Vec<u32>,
    pub part: Part,
}

wire_structs! {
    Job { parents part }
    Draws { key next end total first_length longest }
    Subtree { script revisited displacing thread is_revisit ways }
    Way { pick revisit share }
    Move { thread pick }
    Pick { write variant }
}

wire_enum!(Part { 0 => Subtree, 1 => Draws, });

impl Wire for ThreadId {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        u32::take(bytes).map(ThreadId)
    }
}

/// Shifted by one, so that the commonest value, none, is the shortest.
impl Wire for EventId {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.wrapping_add(1).put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        u32::take(bytes).map(|id| EventId(id.wrapping_sub(1)))
    }
}

/// Takes all that is left of the executor's search, unless it cannot be divided as it is now.
pub fn split(executor: &mut Executor) -> Option<Vec<Job>> {
    let parents = executor.knowledge().parents;
    Some(
        executor
            .split()?
            .into_iter()
            .map(|part| Job {
                parents: parents.clone(),
                part,
            })
            .collect(),
    )
}

/// How long to go on with some jobs.
#[derive(Clone, Copy)]
pub enum Budget {
    Time(Duration),
    Executions(u64),
}

/// Runs `jobs` in order until the `budget` is spent, and returns the counts and what is left.
pub fn run(
    executor: &mut Executor,
    options: &Options,
    jobs: Vec<Job>,
    mut budget: Budget,
) -> Result<Work, Interruption> {
    /// Reading the clock after each execution would show in the rate.
    const BETWEEN_LOOKS: u64 = 16;
    /// A checkpoint has only what workers have handed back.
    const BETWEEN_SAVES: Duration = Duration::from_secs(1);
    let (mut jobs, mut tally, start, mut runs) =
        (VecDeque::from(jobs), Tally::default(), Instant::now(), 0);
    let mut left = Vec::new();
    'jobs: while let Some(job) = jobs.pop_front() {
        resume(executor, options, job)?;
        if let (0, Budget::Time(time)) = (runs, &mut budget) {
            // Long executions make long jobs, and handing those on must stay a small cost.
            let handing_on = start.elapsed();
            *time = (handing_on * 50)
                .min(BETWEEN_SAVES)
                .max(handing_on * 5)
                .max(*time);
        }
        while tally.run_next(executor)? {
            runs += 1;
            let spent = match budget {
                Budget::Time(time) => {
                    (runs % BETWEEN_LOOKS == 0 || executor.ticked()) && start.elapsed() > time
                }
                Budget::Executions(most) => runs >= most,
            };
            if let Some(rest) = spent.then(|| split(executor)).flatten() {
                tally.note_coverage(executor);
                left = rest;
                break 'jobs;
            }
        }
        tally.note_coverage(executor);
    }
    left.extend(jobs);
    Ok(Work { tally, jobs: left })
}

/// Makes `job` the executor's search.
fn resume(executor: &mut Executor, options: &Options, job: Job) -> Result<(), Interruption> {
    let known = executor.knowledge();
    if !known.parents.starts_with(&job.parents) {
        executor
            .adopt(&Knowledge {
                parents: job.parents,
                ..known
            })
            .map_err(lost)?;
    }
    let request = match &job.part {
        Part::Subtree(subtree) => Some(rebuild(executor, options, subtree)?),
        Part::Draws(_) => {
            executor.begin(search(options, executor));
            None
        }
    };
    match executor.take_up(search(options, executor), &job.part, request) {
        true => Ok(()),
        false => Err(lost(DID_NOT_REPEAT.to_owned())),
    }
}

/// Runs the program once, to get back the graph and the request of `subtree`.
fn rebuild(
    executor: &mut Executor,
    options: &Options,
    subtree: &Subtree,
) -> Result<Request, Interruption> {
    let (rebuild, request) = Rebuild::new(subtree.clone(), model(options.memory).implicit());
    executor.begin(Box::new(rebuild));
    match (executor.run_next(), request.get()) {
        (_, Some(request)) => Ok(request),
        (Some(Ending::Failed(finding)), None) => Err(Interruption::Stop(Stop::Failed(finding))),
        (Some(Ending::Restart), None) => Err(Interruption::Restart),
        (Some(Ending::OutOfTime), None) => Err(Interruption::Stop(Stop::AtLimit)),
        _ => Err(lost(DID_NOT_REPEAT.to_owned())),
    }
}

fn lost(why: String) -> Interruption {
    Interruption::Stop(Stop::Lost(why))
}
