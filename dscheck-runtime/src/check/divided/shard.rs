//! Divides a search among machines that never speak to each other.
//!
//! Every shard cuts the search into the same many jobs, and keeps every n-th.

use std::collections::BTreeMap;

use super::Work;
use super::job::{self, Budget, Job};
use crate::check::Interruption;
use crate::exec::Executor;
use crate::options::{Options, Shard};

/// Jobs differ much in size, so a shard needs many for their sum to be near the mean.
const CUTS_A_SHARD: usize = 64;
/// Every shard makes all the cuts and holds all the jobs, which must stay cheap.
const MOST_CUTS: usize = 8192;

/// The jobs of `shard`, given all `jobs`, and its share of the executions that cutting them up ran.
pub fn share_of(
    executor: &mut Executor,
    options: &Options,
    shard: Shard,
    jobs: Vec<Job>,
) -> Result<Work, Interruption> {
    let is_ours = |index: usize| index % shard.count == shard.index - 1;
    // By estimated size, and then by age. The bits of positive floats sort as the floats do.
    let mut by_size = BTreeMap::new();
    let mut made = 0;
    let mut add = |by_size: &mut BTreeMap<_, _>, jobs: Vec<Job>| {
        for job in jobs {
            made += 1;
            by_size.insert((job.part.share().to_bits(), usize::MAX - made), job);
        }
    };
    add(&mut by_size, jobs);
    let mut work = Work::default();
    for cut in 0..shard.count.saturating_mul(CUTS_A_SHARD).min(MOST_CUTS) {
        let Some((_, largest)) = by_size.pop_last() else {
            break;
        };
        let rest = job::run(executor, options, vec![largest], Budget::Executions(1))?;
        if is_ours(cut) {
            work.tally.add(rest.tally);
        }
        add(&mut by_size, rest.jobs);
    }
    // Like jobs recur at fixed distances, so each round is dealt from a random seat.
    let (mut random, mut first) = (fastrand::Rng::with_seed(0), 0);
    for (place, job) in by_size.into_values().rev().enumerate() {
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
