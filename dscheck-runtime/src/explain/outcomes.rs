//! A simple schedule for each outcome.

use std::time::Duration;

use super::steer::{Effort, Models, Pilot, Route, Simplifier, schedule, steps_taken};
use crate::exec::{Ending, Executor};
use crate::report::Outcome;
use crate::wire::wire_structs;

/// Small, because passing tests pay for it.
const EFFORT: Effort = Effort {
    steps: 5_000,
    time: Duration::from_millis(500),
};
/// Executions that are longer get no sample.
const LONGEST: usize = 5_000;

/// An execution to start from when looking for the simplest with its outcome.
pub struct Sample {
    route: Route,
}

wire_structs! {
    Sample { route }
    Route { order plan }
}

impl Sample {
    /// The execution that `executor` has just run to its end.
    pub fn of(executor: &Executor) -> Option<Sample> {
        let (graph, length) = (executor.graph(), executor.steps_run());
        (length <= LONGEST).then(|| Sample {
            route: Route::smoothed(graph, &steps_taken(graph, length)),
        })
    }
}

/// Fills in the schedule of each outcome that a sample, or a short search, reaches.
pub fn schedules(
    executor: &mut Executor,
    models: Models,
    outcomes: &mut [Outcome],
    samples: Vec<Sample>,
) {
    if outcomes.is_empty() {
        return;
    }
    let judge = |executor: &Executor, ending: &Ending| {
        let mut value = String::new();
        let observed = matches!(ending, Ending::Complete) && executor.outcome(&mut value);
        let rank = outcomes.binary_search_by(|it| it.value.cmp(&value));
        rank.ok().filter(|_| observed)
    };
    let mut pilot = Pilot { executor, models };
    let mut simplifier = Simplifier::new(&mut pilot, outcomes.len(), &judge);
    for sample in samples {
        simplifier.try_route(sample.route);
    }
    simplifier.improve(EFFORT);
    let best = simplifier.best;
    for (outcome, best) in outcomes.iter_mut().zip(best) {
        outcome.schedule = best.map(|log| schedule(&log.stretches));
    }
}
