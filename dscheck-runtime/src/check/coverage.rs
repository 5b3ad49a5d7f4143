//! Says what a search has left out, and which of its options had no effect.

use std::time::Duration;

use super::{Stop, Tally};
use crate::exec::{Executor, Feature};
use crate::options::{Coherence, Options, Reduction, Strategy};
use crate::report::{Limit, LimitKind, counted};

/// A search that takes longer would have been glad of the workers that nobody asked for.
const LONG: Duration = Duration::from_secs(3);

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
        _ => Limit::time(),
    });
    let all = [rounds, preemptions, Limit::sample(options), stopped];
    all.into_iter().flatten().collect()
}

/// What a pass of `unsafe` code leaves open if only the rewriter has reported its accesses.
pub fn unseen(executor: &Executor, stop: &Stop) -> Option<String> {
    let note = "`unsafe` code can race inside std, unseen here; `cargo dscheck test` sees it";
    (matches!(stop, Stop::Finished | Stop::AtLimit) && executor.has_unsafe_code())
        .then(|| note.to_owned())
}

/// A sentence on each option that something else switched off, in a search that took `time`.
pub fn notes(executor: &Executor, options: &Options, time: Duration) -> Vec<String> {
    let sample = (options.strategy != Strategy::Exhaustive).then_some("a sample");
    let (blocks, alike) = (
        executor.has(Feature::Blocks),
        executor.has(Feature::AlikeThreads),
    );
    let reduces = options.reduction != Reduction::Optimal;
    let forward = reduces
        .then_some("the option `reduction`")
        .or(blocks.then_some("atomic blocks"));
    let bounded = options.preemptions.is_some();
    let against_coherence = (sample.or(forward))
        .or(alike.then_some("`alike`"))
        .or(bounded.then_some("the option `preemptions`"));
    let observes = options.coherence == Coherence::Observed;
    let is_observing = observes && against_coherence.is_none();
    let against_parts = (forward.filter(|_| sample.is_none()))
        .or(is_observing.then_some("`coherence = \"observed\"`"));
    let against_workers = against_parts
        .or(options.list.as_ref().map(|_| "the option `list`"))
        .or(options.most_executions.map(|_| "a limit on executions"));
    let wants_workers = options.jobs.map_or(time > LONG, |jobs| jobs > 1);
    let conflicts = [
        (bounded, "the option `preemptions` was not applied", sample),
        (reduces, "the option `reduction` was not applied", sample),
        (
            observes,
            "`coherence = \"observed\"` was not applied",
            against_coherence,
        ),
        (
            alike,
            "threads that are `alike` were searched as ordinary ones",
            forward.filter(|_| sample.is_none()),
        ),
        (
            wants_workers,
            "the search was not divided among workers",
            against_workers,
        ),
        (
            options.shard.is_some(),
            "the search was not divided into shards",
            against_parts,
        ),
        (
            options.checkpoint.is_some(),
            "the option `checkpoint` was not applied",
            against_workers,
        ),
    ];
    let note = |(is_asked, effect, cause): (bool, &str, Option<&str>)| {
        let cause = cause.filter(|_| is_asked)?;
        Some(format!("{effect}: that does not go with {cause}"))
    };
    conflicts.into_iter().filter_map(note).collect()
}
