//! Searches again with an allocator that reuses addresses, where a program might tell.
//!
//! The first search never reuses one, so that it sees each use after free as such.

use super::searching::{Stop, explore};
use crate::exec::{Executor, Feature, Knowledge};
use crate::explain::is_bug;
use crate::options::Options;

/// How many executions are tried for a comparison of addresses that no atomic operation has shown.
const TRIED: u64 = 300;

/// How the search ends, given that it has found nothing without reuse. After a failure `executor`
/// still reuses addresses, so that it can be explained.
pub fn search(executor: &mut Executor, options: &Options) -> Stop {
    let can_tell = executor.has(Feature::ComparesAddresses);
    if options.ported || !can_tell && !executor.could_reuse() {
        return Stop::Finished;
    }
    let options = Options {
        most_executions: options.most_executions.or((!can_tell).then_some(TRIED)),
        list: None,
        ..options.clone()
    };
    let facts = executor.facts().to_vec();
    let know = |executor: &mut Executor, facts: Vec<u64>| {
        let parents = executor.knowledge().parents;
        let adopted = executor.adopt(&Knowledge { parents, facts });
        adopted.expect("it adds no thread");
    };
    for policy in [Feature::ReusesLowest, Feature::ReusesHighest] {
        know(executor, [&facts[..], &[policy as u64]].concat());
        // It shows no progress: it is as large as a search that has ended, whatever a forecast says.
        match explore(executor, &options).0 {
            Stop::Finished => {}
            Stop::Failed(finding) if is_bug(&finding) => return Stop::Failed(finding),
            stop if can_tell => return stop,
            _ => {}
        }
    }
    know(executor, facts);
    Stop::Finished
}
