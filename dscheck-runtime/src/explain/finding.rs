//! What each finding is called, and what makes two the same.

use crate::engine::ThreadId;
use crate::exec::{Crash, Finding, Site, Touch};
use crate::report::{Location, Verdict};

pub fn verdict(finding: &Finding) -> Verdict {
    match finding {
        Finding::Panic(_) => Verdict::Panic,
        Finding::Race { .. } => Verdict::DataRace,
        Finding::UseAfterFree { .. } => Verdict::UseAfterFree,
        Finding::DoubleFree { .. } => Verdict::DoubleFree,
        Finding::Stuck(waiters) if waiters.iter().any(|it| it.call.is_none()) => Verdict::Livelock,
        Finding::Stuck(_) => Verdict::Deadlock,
        Finding::Leak(_) => Verdict::Leak,
        Finding::Crash { .. } => Verdict::Crash,
        Finding::TooLong { .. } | Finding::Silent { .. } | Finding::Limit(_) => Verdict::Incomplete,
        Finding::Diverged { .. } => Verdict::Nondeterminism,
        Finding::Untraced { .. } => Verdict::Untraced,
    }
}

/// Whether it is the program that is at fault, and not a limit of the search.
pub fn is_bug(finding: &Finding) -> bool {
    !matches!(verdict(finding), Verdict::Incomplete | Verdict::Untraced)
}

/// Equal for two executions that fail in the same way: with one verdict, on the same lines.
pub fn identity(finding: &Finding) -> (Verdict, Vec<Location>) {
    let sites: Vec<Option<Site>> = match finding {
        Finding::Panic(panics) => {
            return (
                Verdict::Panic,
                panics
                    .iter()
                    .take(1)
                    .filter_map(|it| it.location.clone())
                    .collect(),
            );
        }
        Finding::Stuck(waiters) => waiters
            .iter()
            .flat_map(|it| &it.sites)
            .map(|&site| Some(site))
            .collect(),
        Finding::Leak(blocks) => blocks.iter().map(|block| block.allocated.site).collect(),
        // Where a stack runs out depends on our own frames too.
        Finding::Crash {
            cause: Crash::StackOverflow,
            ..
        } => Vec::new(),
        Finding::Crash { site, .. }
        | Finding::Silent { site, .. }
        | Finding::Untraced { site, .. } => vec![*site],
        Finding::TooLong { in_loop, .. } => vec![*in_loop],
        _ => touches(finding).iter().map(|touch| touch.site).collect(),
    };
    let mut lines: Vec<Location> = sites.into_iter().flatten().map(Location::from).collect();
    lines.sort();
    lines.dedup();
    (verdict(finding), lines)
}

/// The two uses of memory that clash, the earlier first.
pub fn touches(finding: &Finding) -> Vec<Touch> {
    match finding {
        Finding::Race { earlier, later } => vec![*earlier, *later],
        Finding::UseAfterFree { block, used: later }
        | Finding::DoubleFree {
            block,
            again: later,
        } => block.freed.into_iter().chain([*later]).collect(),
        _ => Vec::new(),
    }
}

/// The threads in which it shows, or none if it is about how all of them ended.
pub fn culprits(finding: &Finding) -> Vec<ThreadId> {
    match finding {
        Finding::Panic(panics) => panics.iter().map(|panic| panic.thread).collect(),
        Finding::Crash { thread, .. }
        | Finding::Silent { thread, .. }
        | Finding::TooLong { thread, .. } => vec![*thread],
        _ => touches(finding).iter().map(|touch| touch.thread).collect(),
    }
}
