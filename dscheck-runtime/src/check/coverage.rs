//! Says what a bound has meant for a search that found no failure.

use crate::options::{Options, Strategy};

/// A sentence on the option `preemptions`, unless it is unset or has made no difference.
pub fn note(options: &Options, cut_off: bool) -> Option<String> {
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
