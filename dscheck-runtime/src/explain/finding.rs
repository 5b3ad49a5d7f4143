//! What each finding is called, and what makes two the same.

use crate::engine::ThreadId;
use crate::exec::{Crash, Finding, Site, Touch};
use crate::report::{Location, Verdict};

pub fn verdict(finding: &Finding) -> Verdict {
    match finding {
        Finding::Panic(_) => Verdict::Panic,
        Finding::Race { .. } => Verdict::DataRace,
        Finding::UseAfterFree { .. } | Finding::Dangling { .. } => Verdict::UseAfterFree,
        Finding::OutOfBounds { .. } => Verdict::OutOfBounds,
        Finding::Uninitialised { .. } => Verdict::Uninitialised,
        Finding::DoubleFree { .. } => Verdict::DoubleFree,
        Finding::Stuck(waiters) if waiters.iter().any(|it| it.call.is_none()) => Verdict::Livelock,
        Finding::Stuck(_) => Verdict::Deadlock,
        Finding::Leak(_) => Verdict::Leak,
        Finding::Crash {
            cause: Crash::OutOfMemory(_),
            ..
        } => Verdict::Incomplete,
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
#[derive(PartialEq)]
pub struct Identity {
    verdict: Verdict,
    /// In order, each once.
    lines: Vec<Location>,
}

impl Identity {
    pub fn of(finding: &Finding) -> Identity {
        let mut lines = Vec::new();
        if let Finding::Panic(panics) = finding {
            lines.extend(panics.first().and_then(|it| it.location.clone()));
        }
        for site in sites(finding).into_iter().flatten() {
            let line = Location::from(site);
            if let Err(place) = lines.binary_search(&line) {
                lines.insert(place, line);
            }
        }
        Identity {
            verdict: verdict(finding),
            lines,
        }
    }
}

fn sites(finding: &Finding) -> Vec<Option<Site>> {
    match finding {
        Finding::Stuck(waiters) => {
            let mut sites = Vec::new();
            for waiter in waiters {
                sites.extend(waiter.sites.iter().map(|&site| Some(site)));
            }
            sites
        }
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
    }
}

/// The uses of memory that are at fault, the earlier first.
pub fn touches(finding: &Finding) -> Vec<Touch> {
    match finding {
        Finding::Race { earlier, later } => vec![*earlier, *later],
        Finding::UseAfterFree { block, used: later }
        | Finding::DoubleFree {
            block,
            again: later,
        } => match block.freed {
            Some(freed) => vec![freed, *later],
            None => vec![*later],
        },
        Finding::Dangling { ended, used } => ended.iter().chain([used]).copied().collect(),
        Finding::OutOfBounds { used, .. } | Finding::Uninitialised { used, .. } => vec![*used],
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
