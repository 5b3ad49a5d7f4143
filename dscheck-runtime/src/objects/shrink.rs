//! From a failing scenario to one with the fewest calls.

use std::collections::BTreeSet;

use super::scenario::Scenario;

/// The most scenarios of one length that are all tried.
const MOST_OF_A_LENGTH: usize = 500;

/// A scenario that fails and has no call to spare.
pub struct Shrunk {
    pub scenario: Scenario,
    /// Whether every scenario with fewer calls was tried.
    pub is_shortest: bool,
}

/// Shrinks `scenario`, which `fails`, among the scenarios of so many operations and threads.
pub fn shrink(
    mut scenario: Scenario,
    (operations, threads): (usize, usize),
    mut fails: impl FnMut(&Scenario) -> bool,
) -> Shrunk {
    let mut tried = BTreeSet::new();
    let mut fails = |it: &Scenario| tried.insert(it.clone()) && fails(it);
    while let Some(simpler) = simpler_than(&scenario).into_iter().find(&mut fails) {
        scenario = simpler;
    }
    // Leaving calls out cannot reach a shorter scenario that has other calls.
    let mut level = BTreeSet::new();
    level.insert(Scenario {
        threads: vec![Vec::new(); threads],
        ..Scenario::default()
    });
    let mut is_shortest = true;
    for _ in 1..scenario.len() {
        level = longer_than(&level, operations);
        let mut candidates = BTreeSet::new();
        for scenario in &level {
            candidates.insert(scenario.clone().normal());
        }
        if candidates.len() > MOST_OF_A_LENGTH {
            is_shortest = false;
            break;
        }
        if let Some(shorter) = candidates.iter().find(|it| fails(it)) {
            scenario = shorter.clone();
            break;
        }
    }
    Shrunk {
        scenario,
        is_shortest,
    }
}

/// Those with one call fewer, then those in which a thread has handed a call to the main thread.
fn simpler_than(scenario: &Scenario) -> Vec<Scenario> {
    let mut simpler = Vec::new();
    for (part, calls) in scenario.parts().enumerate() {
        simpler.extend((0..calls.len()).map(|at| scenario.with(part, |it| _ = it.remove(at))));
    }
    for (calls, part) in scenario.threads.iter().zip(1..) {
        let mut earlier = scenario.with(part, |it| _ = it.remove(0));
        earlier.before.push(calls[0]);
        let mut later = scenario.with(part, |it| _ = it.pop());
        later.after.insert(0, calls[calls.len() - 1]);
        simpler.extend([earlier, later]);
    }
    let with_calls = simpler.into_iter().filter(|it| it.len() > 0);
    with_calls.map(Scenario::normal).collect()
}

/// Those with one call more than one of the `scenarios`.
fn longer_than(scenarios: &BTreeSet<Scenario>, operations: usize) -> BTreeSet<Scenario> {
    let mut all = BTreeSet::new();
    for scenario in scenarios {
        for part in 0..scenario.parts().count() {
            for call in 0..operations {
                let mut longer = scenario.with(part, |it| it.push(call));
                longer.threads.sort();
                all.insert(longer);
            }
        }
    }
    all
}
