//! Looks for the fewest and weakest changes to orderings that make a failing test pass.

use std::time::Duration;

use super::{Changes, Trial, Trials, is_weaker, possible};
use crate::exec::{Order, WrittenOrder};
use crate::options::Memory;
use crate::report::Advice;

const BUDGET: Duration = Duration::from_secs(5);
const NEEDS_WEAK_MEMORY: &str = "this failure needs weak memory: the test passes under `sc`";

pub(super) fn advise(trials: &mut Trials, is_stale: bool) -> Option<Advice> {
    trials.allow(BUDGET);
    let remark = |summary: String| Advice {
        summary,
        ..Advice::default()
    };
    match trials.run_under(Memory::Sc, &Changes::new()) {
        Trial::Passes => {}
        Trial::Fails if is_stale => {
            return Some(remark(
                "no ordering can fix this: the test fails under `sc` too".to_owned(),
            ));
        }
        Trial::Fails => return None,
        Trial::OutOfTime => {
            return Some(remark("there was no time to find out whether this needs weak memory; try `DSCHECK_MEMORY=sc`".to_owned()));
        }
    }
    let all: Vec<_> = trials
        .seen
        .keys()
        .copied()
        .filter(|it| it.order != Order::SeqCst)
        .collect();
    Some(match trials.run(&seq_cst(&all)) {
        Trial::Passes => fix(trials, &all),
        Trial::Fails => remark(format!(
            "{NEEDS_WEAK_MEMORY}, but not with all its orderings `SeqCst`, so it relies on an ordering that std does not promise"
        )),
        Trial::OutOfTime => remark(format!(
            "{NEEDS_WEAK_MEMORY}. There was no time to confirm a fix"
        )),
    })
}

fn fix(trials: &mut Trials, all: &[WrittenOrder]) -> Advice {
    let mut needed = all.to_vec();
    drop_needless(trials, &mut needed);
    let mut changes = weakest(trials, &needed);
    if let Some(fewer) = fewer_than(trials, &needed, all) {
        changes = weakest(trials, &fewer);
    }
    let these = if changes.len() == 1 {
        "this change"
    } else {
        "these changes"
    };
    let caveat = if trials.executor.out_of_time() {
        " (there was no time to rule out a smaller fix)"
    } else {
        ""
    };
    Advice {
        summary: format!(
            "{NEEDS_WEAK_MEMORY}. A {} passes with {these}{caveat}:",
            trials.search()
        ),
        changes: changes
            .into_iter()
            .map(|(written, to)| trials.describe(written, to))
            .collect(),
        ..Advice::default()
    }
}

fn seq_cst(orders: &[WrittenOrder]) -> Changes {
    orders
        .iter()
        .map(|&written| (written, Order::SeqCst))
        .collect()
}

/// Tries large groups first, since a search that passes is the slow kind.
fn drop_needless(trials: &mut Trials, needed: &mut Vec<WrittenOrder>) {
    let mut size = needed.len().div_ceil(2);
    while size > 0 {
        let mut start = 0;
        while start < needed.len() {
            let rest = [&needed[..start], &needed[needed.len().min(start + size)..]].concat();
            match trials.run(&seq_cst(&rest)) {
                Trial::Passes => *needed = rest,
                _ => start += size,
            }
        }
        size /= 2;
    }
}

/// A fix that has no needless change can still be larger than one made of other changes.
fn fewer_than(
    trials: &mut Trials,
    fix: &[WrittenOrder],
    all: &[WrittenOrder],
) -> Option<Vec<WrittenOrder>> {
    let mut is_in_every_fix = |written: &WrittenOrder| {
        let without: Vec<_> = all
            .iter()
            .copied()
            .filter(|other| other != written)
            .collect();
        fix.contains(written) && trials.run(&seq_cst(&without)) == Trial::Fails
    };
    let (mut chosen, others): (Vec<_>, Vec<_>) =
        all.iter().partition(|written| is_in_every_fix(written));
    let found =
        (0..fix.len() - chosen.len()).any(|more| extend(trials, &mut chosen, &others, more));
    found.then_some(chosen)
}

/// Whether adding `more` of `others` to `chosen` makes a fix. If so, they stay added.
fn extend(
    trials: &mut Trials,
    chosen: &mut Vec<WrittenOrder>,
    others: &[WrittenOrder],
    more: usize,
) -> bool {
    if more == 0 {
        return trials.run(&seq_cst(chosen)) == Trial::Passes;
    }
    for (at, &next) in others.iter().enumerate() {
        if trials.executor.out_of_time() {
            break;
        }
        chosen.push(next);
        if extend(trials, chosen, &others[at + 1..], more - 1) {
            return true;
        }
        chosen.pop();
    }
    false
}

/// Lowers each change from `SeqCst` as far as the test still passes.
fn weakest(trials: &mut Trials, needed: &[WrittenOrder]) -> Changes {
    let mut changes = seq_cst(needed);
    for &written in needed {
        let between =
            |order: &&Order| is_weaker(written.order, **order) && **order != Order::SeqCst;
        let with = |&order: &Order| {
            changes
                .clone()
                .into_iter()
                .chain([(written, order)])
                .collect()
        };
        let mut lower = possible(written.role).iter().filter(between).map(with);
        if let Some(lower) = lower.find(|lower| trials.run(lower) == Trial::Passes) {
            changes = lower;
        }
    }
    changes
}
