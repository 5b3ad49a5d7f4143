//! Divides a search among machines that never speak to each other.
//!
//! Every shard cuts the search into the same many jobs, and keeps every n-th.

use std::collections::VecDeque;

use super::Work;
use super::job::{self, Budget, Job};
use crate::check::Interruption;
use crate::exec::Executor;
use crate::options::{Options, Shard};

/// Jobs differ much in size, so a shard needs many for their sum to be near the mean.
const JOBS_A_SHARD: usize = 256;

/// The jobs of `shard`, given all `jobs`, and its share of the executions that cutting them up ran.
pub fn share_of(
    executor: &mut Executor,
    options: &Options,
    shard: Shard,
    jobs: Vec<Job>,
) -> Result<Work, Interruption> {
    let is_ours = |index: usize| index % shard.count == shard.index - 1;
    let (mut jobs, mut work) = (VecDeque::from(jobs), Work::default());
    let wanted = shard.count.saturating_mul(JOBS_A_SHARD);
    // The number of cuts is bounded too, since a deep and narrow search may never have enough jobs.
    for cut in 0..wanted {
        let Some(job) = jobs.pop_front() else { break };
        let rest = job::run(executor, options, vec![job], Budget::Executions(1))?;
        if is_ours(cut) {
            work.tally.add(rest.tally);
        }
        jobs.extend(rest.jobs);
        if jobs.len() >= wanted {
            break;
        }
    }
    let mut random = fastrand::Rng::with_seed(0);
    // Neighbours are alike, and like jobs recur at fixed distances: deal each round from a random seat.
    for round in jobs.make_contiguous().chunks(shard.count) {
        let first = random.u32(..) as usize;
        work.jobs.extend(
            (first..)
                .zip(round)
                .filter(|(index, _)| is_ours(*index))
                .map(|(_, job)| job.clone()),
        );
    }
    let total: f32 = work.jobs.iter().map(|job| job.part.share()).sum();
    for way in work.jobs.iter_mut().flat_map(|job| &mut job.part.ways) {
        way.share /= total.max(f32::MIN_POSITIVE);
    }
    Ok(work)
}
