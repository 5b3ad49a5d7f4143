//! Finds the orderings that a passing test does not need.

use std::time::{Duration, Instant};

use super::{Changes, Trial, Trials, is_weaker, possible};
use crate::report::Advice;

/// A weaker ordering adds executions, so a trial may take this many times the first search.
const SLOWDOWN: u32 = 10;
const AT_LEAST: Duration = Duration::from_secs(5);
/// How long the first search may take if the test has no `timeout`.
const FIRST: Duration = Duration::from_secs(60);

pub(super) fn advise(trials: &mut Trials) -> Advice {
    let start = Instant::now();
    trials
        .executor
        .config()
        .deadline
        .get_or_insert(start + FIRST);
    let confirmed = trials.run(&Changes::new()) == Trial::Passes;
    let allowance = AT_LEAST.max(start.elapsed() * SLOWDOWN);
    let mut advice = Advice::default();
    for written in trials.seen.clone().into_keys() {
        for &order in possible(written.role)
            .iter()
            .filter(|&&order| is_weaker(order, written.order))
        {
            trials.allow(allowance);
            let passes =
                confirmed && trials.run(&Changes::from([(written, order)])) == Trial::Passes;
            let list = if passes {
                &mut advice.changes
            } else {
                &mut advice.rejected
            };
            list.push(trials.describe(written, order));
        }
    }
    let is_cut_short = trials.timeout.is_some_and(|end| Instant::now() > end);
    let caveat = if is_cut_short {
        "; the `timeout` left no time to try them all"
    } else {
        ""
    };
    advice.summary = match confirmed {
        true => format!(
            "a {} of this test passes with any one of these changes{caveat}",
            trials.search()
        ),
        false => {
            "no complete search of this test passed in time, so it vouches for no change".to_owned()
        }
    };
    advice
}
