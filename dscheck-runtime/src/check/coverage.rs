//! Says what a bound has meant for a search that found no failure.

use super::setup::forward;
use crate::exec::Executor;
use crate::options::{Options, Strategy};

/// A sentence on the option `preemptions`, unless it is unset or has made no difference.
pub fn note(options: &Options, executor: &Executor, cut_off: bool) -> Option<String> {
    let bound = options.preemptions?;
    if cut_off {
        return Some(format!(
            "`preemptions = {bound}` cut the search short: every execution within the bound was covered, but some \
             that need more were not"
        ));
    }
    let ignored = options.strategy != Strategy::Exhaustive || forward(options, executor).is_some();
    ignored.then(|| {
        "the option `preemptions` was not applied: it does not bound a sampling strategy, another `reduction`, or a test \
         with atomic blocks"
            .to_owned()
    })
}
