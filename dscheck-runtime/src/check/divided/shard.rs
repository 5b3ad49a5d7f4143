//! Divides a search among machines that never speak to each other.
//!
//! Every shard cuts the search into the same many jobs, and keeps every n-th.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Work;
use super::job::{self, Budget, Job};
use crate::check::{Interruption, Stop};
use crate::exec::Executor;
use crate::options::{Options, Shard};

/// Jobs differ much in size, so a shard needs many for their sum to be near the mean.
const CUTS_A_SHARD: usize = 256;
/// Every shard makes all the cuts and holds all the jobs, which must stay cheap.
const MOST_CUTS: usize = 8192;
const MOST_MOVES: usize = 1 << 21;
/// Each guess at which job is largest is far out for some programs, so they take turns.
const GUESSES: usize = 4;

/// Jobs, in the order of each guess.
#[derive(Default)]
struct Pool {
    jobs: Vec<Option<Job>>,
    largest: [BinaryHeap<(i64, Reverse<usize>)>; GUESSES],
    /// In the scripts of all jobs.
    moves: usize,
}

impl Pool {
    /// Adds what one cut has left, which comes in the order in which it would be explored.
    fn add(&mut self, jobs: Vec<Job>) {
        let siblings = jobs.len() as i64;
        for (place, job) in (0..).zip(jobs) {
            // It keeps few events, is explored late, comes from a bushy part, or else is old.
            let guesses = [-(job.part.kept() as i64), place, siblings, 0];
            for (heap, guess) in self.largest.iter_mut().zip(guesses) {
                heap.push((guess, Reverse(self.jobs.len())));
            }
            self.moves += job.part.moves();
            self.jobs.push(Some(job));
        }
    }

    fn take_largest(&mut self, guess: usize) -> Option<Job> {
        let job = std::iter::from_fn(|| self.largest[guess].pop())
            .find_map(|(_, at)| self.jobs[at.0].take())?;
        self.moves -= job.part.moves();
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
        if pool.moves >= MOST_MOVES {
            break;
        }
        if executor.out_of_time() {
            return Err(Interruption::Stop(Stop::AtLimit));
        }
        let Some(next) = pool.take_largest(cut % GUESSES) else {
            break;
        };
        let rest = job::run(executor, options, vec![next], Budget::Executions(1))?;
        if is_ours(cut) {
            work.tally.add(rest.tally);
        }
        pool.add(rest.jobs);
    }
    // Like jobs recur at fixed distances, so each round is dealt from a random seat.
    let (mut random, mut first) = (fastrand::Rng::with_seed(0), 0);
    for (place, job) in std::iter::from_fn(|| pool.take_largest(0)).enumerate() {
        if place % shard.count == 0 {
            first = random.u32(..) as usize;
        }
        work.jobs.extend(is_ours(first + place).then_some(job));
    }
    let total: f32 = work.jobs.iter().map(|job| job.part.share()).sum();
    for job in &mut work.jobs {
        job.part.scale(1.0 / total.max(f32::MIN_POSITIVE));
    }
    Ok(work)
}
