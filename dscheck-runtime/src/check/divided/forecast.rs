//! Estimates how many executions are left of a search.
//!
//! A job is a node of a tree: it has one execution, and its children are the jobs that are left after
//! that. A probe follows one job for each number of events that jobs begin with, and weights it by
//! the jobs that it stands for. That is Knuth's unbiased estimate, stratified as in Chen, *Heuristic
//! Sampling* (SIAM Journal on Computing, 1992).

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::job::{self, Budget, Job};
use crate::exec::Executor;
use crate::options::Options;
use crate::platform::process::{Process, readable};
use crate::wire::{receive, send};

/// How long to wait for a first probe, if that is longer than the time for all.
const FOR_FIRST_PROBE: Duration = Duration::from_millis(400);

/// The executions in the jobs that `rest` gives, from probing them for `time` in a fork.
pub fn forecast(
    executor: &mut Executor,
    options: &Options,
    time: Duration,
    rest: impl FnOnce(&mut Executor) -> Option<Vec<Job>>,
) -> Option<f64> {
    let (start, deadline) = (Instant::now(), executor.config().deadline);
    let time_left = |has_probe| {
        let end = start
            + if has_probe {
                time
            } else {
                time.max(FOR_FIRST_PROBE)
            };
        deadline
            .map_or(end, |it| it.min(end))
            .checked_duration_since(Instant::now())
    };
    let fork = Process::fork(|stream| {
        let (jobs, mut random) = (rest(executor), fastrand::Rng::with_seed(0));
        while let Some(size) = jobs
            .clone()
            .and_then(|jobs| probe(executor, options, jobs, &mut random))
        {
            _ = send(stream, &size);
        }
    });
    let (fork, mut sizes) = (fork.ok()?, Vec::new());
    while let Some(left) = time_left(!sizes.is_empty()) {
        if !readable([&fork.stream].into_iter(), left).is_empty() {
            let Ok(size) = receive::<f64>(&fork.stream) else {
                break;
            };
            sizes.push(size);
        }
    }
    (!sizes.is_empty()).then(|| sizes.iter().sum::<f64>() / sizes.len() as f64)
}

/// One estimate of the executions in `jobs`, unless it meets one that would interrupt the search.
fn probe(
    executor: &mut Executor,
    options: &Options,
    mut jobs: Vec<Job>,
    random: &mut fastrand::Rng,
) -> Option<f64> {
    let mut strata: BTreeMap<usize, (f64, Option<Job>)> = BTreeMap::new();
    let (mut size, mut weight) = (0.0, 1.0);
    loop {
        for job in jobs {
            let (total, chosen) = strata.entry(job.part.kept()).or_default();
            *total += weight;
            if random.f64() * *total < weight {
                *chosen = Some(job);
            }
        }
        let Some((_, (total, chosen))) = strata.pop_first() else {
            return Some(size);
        };
        let work = job::run(executor, options, vec![chosen?], Budget::Executions(1)).ok()?;
        size += total * work.tally.executions as f64;
        (jobs, weight) = (work.jobs, total);
    }
}
