//! The counts of a search, or of a part of one.

use std::collections::BTreeMap;

use super::{Interruption, Stop};
use crate::exec::{Ending, Executor};
use crate::explain::Sample;
use crate::report::{Location, Outcome};
use crate::wire::{Wire, wire_structs};

const MOST_SAMPLES: usize = 1000;

/// How many executions there were, what they observed, and what they left out.
#[derive(Default)]
pub struct Tally {
    /// Those that ran to their end or failed.
    pub executions: u64,
    /// Those that a wait or an assumption dropped.
    pub blocked: u64,
    /// The events of those that ran to their end.
    pub steps: u64,
    /// The lines at which the option `rounds` has cut a loop, sorted.
    pub cut_loops: Vec<Location>,
    /// The bound on preemptions has kept the search from some execution.
    pub cut_off: bool,
    outcomes: BTreeMap<String, Seen>,
    /// Scratch space for the last execution's outcome.
    outcome: String,
}

/// The executions with one outcome.
struct Seen {
    count: u64,
    sample: Option<Sample>,
}

wire_structs! {
    Tally { executions blocked steps cut_loops cut_off outcomes outcome }
    Seen { count sample }
}

impl Tally {
    /// Runs the executor's next execution and counts it. False if the search has no more.
    #[inline]
    pub fn run_next(&mut self, executor: &mut Executor) -> Result<bool, Interruption> {
        match executor.run_next() {
            None => return Ok(false),
            Some(Ending::Complete) => self.count_complete(executor),
            Some(Ending::Blocked) => self.blocked += 1,
            Some(Ending::Restart) => return Err(Interruption::Restart),
            Some(Ending::OutOfTime) => return Err(Interruption::Stop(Stop::AtLimit)),
            Some(Ending::Failed(finding)) => return Err(Interruption::Stop(Stop::Failed(finding))),
        }
        Ok(true)
    }

    #[inline]
    fn count_complete(&mut self, executor: &Executor) {
        self.executions += 1;
        self.steps += executor.steps_run() as u64;
        if !executor.outcome(&mut self.outcome) {
            return;
        }
        match self.outcomes.get_mut(&self.outcome) {
            Some(seen) => seen.count += 1,
            None => self.add_outcome(executor),
        }
    }

    #[cold]
    fn add_outcome(&mut self, executor: &Executor) {
        let sample = (self.outcomes.len() < MOST_SAMPLES)
            .then(|| Sample::of(executor))
            .flatten();
        self.outcomes
            .insert(self.outcome.clone(), Seen { count: 1, sample });
    }

    /// Notes what the executor's search has left out so far.
    pub fn note_coverage(&mut self, executor: &Executor) {
        self.cut_off |= executor.cut_off();
        for &site in executor.shortened_loops() {
            self.note_loop(Location {
                column: 0,
                ..site.into()
            });
        }
    }

    fn note_loop(&mut self, line: Location) {
        if let Err(place) = self.cut_loops.binary_search(&line) {
            self.cut_loops.insert(place, line);
        }
    }

    /// As [`Wire::take`], from a checkpoint of version 1, which has a sentence for each cut loop.
    pub fn take_version_1(bytes: &mut &[u8]) -> Option<Tally> {
        let (executions, (blocked, steps)) = Wire::take(bytes)?;
        let sentences: Vec<String> = Wire::take(bytes)?;
        let (cut_off, (outcomes, outcome)) = Wire::take(bytes)?;
        let cut_loops = sentences.iter().map(|sentence| {
            let (place, _) = sentence
                .strip_prefix("the loop at ")?
                .rsplit_once(" keeps counting")?;
            let (file, line) = place.rsplit_once(':')?;
            Some(Location {
                file: file.to_owned(),
                line: line.parse().ok()?,
                column: 0,
            })
        });
        let mut cut_loops: Vec<_> = cut_loops.collect::<Option<_>>()?;
        cut_loops.sort();
        Some(Tally {
            executions,
            blocked,
            steps,
            cut_loops,
            cut_off,
            outcomes,
            outcome,
        })
    }

    /// Counts the executions of another part of the search too.
    pub fn add(&mut self, other: Tally) {
        self.executions += other.executions;
        self.blocked += other.blocked;
        self.cut_off |= other.cut_off;
        self.steps += other.steps;
        other
            .cut_loops
            .into_iter()
            .for_each(|line| self.note_loop(line));
        for (outcome, Seen { count, sample }) in other.outcomes {
            let sample = sample.filter(|_| self.outcomes.len() < MOST_SAMPLES);
            self.outcomes
                .entry(outcome)
                .or_insert(Seen { count: 0, sample })
                .count += count;
        }
    }

    /// The distinct outcomes in the order of their text, and an execution for each of the first.
    pub fn into_outcomes(self) -> (Vec<Outcome>, Vec<Sample>) {
        let mut samples = Vec::new();
        let outcome = |(value, Seen { count, sample })| {
            samples.extend(sample);
            Outcome {
                value,
                count,
                schedule: None,
            }
        };
        (self.outcomes.into_iter().map(outcome).collect(), samples)
    }
}
