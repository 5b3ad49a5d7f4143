//! Says what a search has left out, and which of its options had no effect.

use super::{Stop, Tally};
use crate::options::{Options, Strategy};
use crate::report::{Limit, LimitKind, counted};

/// All that cut short a search that ended in `stop`, but for its being a shard.
pub fn limits(options: &Options, stop: &Stop, tally: &Tally) -> Vec<Limit> {
    let rounds = Limit::rounds(&tally.cut_loops, options.rounds);
    let preemptions = options.preemptions.filter(|_| tally.cut_off).map(|bound| {
        let message = format!("`preemptions = {bound}` left out some executions that need more");
        Limit::new(LimitKind::Preemptions, message)
    });
    let stopped = matches!(stop, Stop::AtLimit).then(|| match options.most_executions {
        Some(most) if tally.executions >= most => {
            let message = format!(
                "it was stopped at the limit of {}",
                counted(most, "execution")
            );
            Limit::new(LimitKind::Sample, message)
        }
        _ => Limit::new(LimitKind::Time, "it was stopped at the limit on its time"),
    });
    let all = [rounds, preemptions, Limit::sample(options), stopped];
    all.into_iter().flatten().collect()
}

/// A sentence on each option that another has switched off.
pub fn notes(options: &Options) -> Option<String> {
    (options.preemptions.is_some() && options.strategy != Strategy::Exhaustive)
        .then(|| "the option `preemptions` was not applied: it does not bound a sample".to_owned())
}
