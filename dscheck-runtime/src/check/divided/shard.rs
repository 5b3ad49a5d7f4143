//! Divides a search among machines that never speak to each other.
//!
//! Every shard cuts the search into the same many jobs, and keeps every n-th.

use std::collections::{BTreeMap, BTreeSet};

use super::Work;
use super::job::{self, Budget, Job};
use crate::check::Interruption;
use crate::exec::Executor;
use crate::options::{Options, Shard};

/// Jobs differ much in size, so a shard needs many for their sum to be near the mean.
const CUTS_A_SHARD: usize = 128;
/// Every shard makes all the cuts and holds all the jobs, which must stay cheap.
const MOST_CUTS: usize = 8192;

/// Jobs, by age and by estimated size.
#[derive(Default)]
struct Pool {
    by_age: BTreeMap<usize, Job>,
    /// The bits of positive floats sort as the floats do.
    by_size: BTreeSet<(u32, usize)>,
    made: usize,
}

impl Pool {
    fn add(&mut self, jobs: Vec<Job>) {
        for job in jobs {
            self.made += 1;
            self.by_size.insert((job.part.share().to_bits(), self.made));
            self.by_age.insert(self.made, job);
        }
    }

    fn take_largest(&mut self) -> Option<Job> {
        self.by_age.remove(&self.by_size.pop_last()?.1)
    }

    fn take_oldest(&mut self) -> Option<Job> {
        let (age, job) = self.by_age.pop_first()?;
        self.by_size.remove(&(job.part.share().to_bits(), age));
        Some(job)
    }
}

/// The jobs of `shard`, given all `jobs`, and its share of the executions that cutting them up ran.
pub fn share_of(
    executor: &mut Executor,
    options: &Options,
    shard: Shard,
    jobs: Vec<Job>,
) -> Result<Work, Interruption> {
    let is_ours = |index: usize| index % shard.count == shard.index - 1;
    let mut pool = Pool::default();
    pool.add(jobs);
    let mut work = Work::default();
    for cut in 0..shard.count.saturating_mul(CUTS_A_SHARD).min(MOST_CUTS) {
        // An estimate can be far too small, so every other cut goes by age instead.
        let next = if cut % 2 == 0 {
            pool.take_largest()
        } else {
            pool.take_oldest()
        };
        let Some(next) = next else { break };
        let rest = job::run(executor, options, vec![next], Budget::Executions(1))?;
        if is_ours(cut) {
            work.tally.add(rest.tally);
        }
        pool.add(rest.jobs);
    }
    // Like jobs recur at fixed distances, so each round is dealt from a random seat.
    let (mut random, mut first) = (fastrand::Rng::with_seed(0), 0);
    for (place, job) in std::iter::from_fn(|| pool.take_largest()).enumerate() {
        if place % shard.count == 0 {
            first = random.u32(..) as usize;
        }
        work.jobs.extend(is_ours(first + place).then_some(job));
    }
    let total: f32 = work.jobs.iter().map(|job| job.part.share()).sum();
    for way in work.jobs.iter_mut().flat_map(|job| &mut job.part.ways) {
        way.share /= total.max(f32::MIN_POSITIVE);
    }
    Ok(work)
}
