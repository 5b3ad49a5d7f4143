//! The counts of a search.

use std::collections::BTreeMap;

use crate::exec::Executor;
use crate::explain::Sample;
use crate::report::Outcome;

const MOST_SAMPLES: usize = 1000;

/// How many executions there were, and what they observed.
#[derive(Default)]
pub struct Tally {
    /// Those that ran to their end or failed.
    pub executions: u64,
    /// Those that a wait or an assumption dropped.
    pub blocked: u64,
    outcomes: BTreeMap<String, u64>,
    outcome: String,
    /// An execution for each of the first outcomes.
    pub samples: Vec<Sample>,
}

impl Tally {
    /// Counts the execution that `executor` has just run to its end.
    #[inline]
    pub fn count_complete(&mut self, executor: &Executor) {
        self.executions += 1;
        if !executor.outcome(&mut self.outcome) {
            return;
        }
        match self.outcomes.get_mut(&self.outcome) {
            Some(count) => *count += 1,
            None => self.add_outcome(executor),
        }
    }

    #[cold]
    fn add_outcome(&mut self, executor: &Executor) {
        self.outcomes.insert(self.outcome.clone(), 1);
        if self.samples.len() < MOST_SAMPLES {
            self.samples.extend(Sample::of(executor));
        }
    }

    /// The distinct outcomes, in the order of their text.
    pub fn outcomes(&self) -> Vec<Outcome> {
        self.outcomes
            .iter()
            .map(|(value, &count)| Outcome {
                value: value.clone(),
                count,
                schedule: None,
            })
            .collect()
    }
}
