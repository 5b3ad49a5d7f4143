//! Says what a bound or a reduction has meant for a search that found no failure.

use crate::exec::{Executor, Feature};
use crate::options::{Options, Strategy};

/// A sentence on each that has made a difference.
pub fn notes(
    executor: &Executor,
    options: &Options,
    cut_off: bool,
) -> impl Iterator<Item = String> {
    const REDUNDANT: &str = "executions in which a slow path did no more than its fast path were left out, since \
        others stand for them";
    let redundant = executor
        .has(Feature::Redundancy)
        .then(|| REDUNDANT.to_owned());
    on_preemptions(options, cut_off)
        .into_iter()
        .chain(redundant)
}

fn on_preemptions(options: &Options, cut_off: bool) -> Option<String> {
    let bound = options.preemptions?;
    if options.strategy != Strategy::Exhaustive {
        return Some(
            "the option `preemptions` was not applied: it does not bound a sample".to_owned(),
        );
    }
    cut_off.then(|| {
        format!(
            "`preemptions = {bound}` cut the search short: every execution within the bound was covered, but some \
             that need more were not"
        )
    })
}
