//! Turns a finding into a failure that a person can read.

use crate::exec::{Executor, Finding, Site, Touch};
use crate::options::Options;
use crate::report::{Blame, Failure, Location, Verdict};

/// Explains `finding`, which `executor` has just made.
pub fn failure(
    _executor: &mut Executor,
    _options: &Options,
    finding: &Finding,
) -> (Verdict, Failure) {
    let at = |sites: &[Option<Site>]| {
        sites
            .iter()
            .flatten()
            .map(|site| Location::from(*site))
            .collect::<Vec<_>>()
    };
    let pair = |a: Option<Touch>, b: &Touch| at(&[a.and_then(|touch| touch.site), b.site]);
    let (verdict, locations) = match finding {
        Finding::Panic(panics) => (
            Verdict::Panic,
            panics
                .iter()
                .filter_map(|panic| panic.location.clone())
                .collect(),
        ),
        Finding::Race { earlier, later } => (Verdict::DataRace, pair(Some(*earlier), later)),
        Finding::UseAfterFree { block, used } => (Verdict::UseAfterFree, pair(block.freed, used)),
        Finding::DoubleFree { block, again } => (Verdict::DoubleFree, pair(block.freed, again)),
        Finding::Stuck(waiters) => {
            let spins = waiters.iter().any(|waiter| waiter.call.is_none());
            let sites = waiters
                .iter()
                .flat_map(|waiter| &waiter.sites)
                .map(|site| Location::from(*site));
            (
                if spins {
                    Verdict::Livelock
                } else {
                    Verdict::Deadlock
                },
                sites.collect(),
            )
        }
        Finding::Leak(blocks) => (
            Verdict::Leak,
            blocks
                .iter()
                .flat_map(|block| pair(None, &block.allocated))
                .collect(),
        ),
        Finding::Crash { site, .. } => (Verdict::Crash, at(&[*site])),
        Finding::TooLong { site, in_loop, .. } => {
            (Verdict::Incomplete, at(&[*in_loop, Some(*site)]))
        }
        Finding::Silent { site, .. } => (Verdict::Incomplete, at(&[*site])),
        Finding::Limit(_) => (Verdict::Incomplete, Vec::new()),
        Finding::Diverged {
            expected, found, ..
        } => (Verdict::Nondeterminism, at(&[*expected, *found])),
        Finding::Untraced { site, .. } => (Verdict::Untraced, at(&[*site])),
    };
    let locations = locations
        .into_iter()
        .map(|location| Blame {
            location,
            primary: true,
            ..Blame::default()
        })
        .collect();
    (
        verdict,
        Failure {
            message: format!("{finding:?}"),
            locations,
            ..Failure::default()
        },
    )
}
