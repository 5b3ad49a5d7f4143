//! The calls by which a test speaks to the search.

use std::fmt::Debug;

use super::parts::step;
use crate::exec::{self, Shown};

/// More alternatives than any search could try.
const MOST_ALTERNATIVES: usize = 1 << 16;

/// Records the `Debug` text of `value` as part of this execution's outcome.
///
/// An outcome is what an execution observed, by thread and then in program order, joined by `, `.
/// The report lists each distinct outcome with the number of executions that had it. Outside a
/// checked test this does nothing.
pub fn observe(value: impl Debug) {
    if exec::active() {
        exec::observe(format!("{value:?}"));
    }
}

/// Returns one of the `alternatives`, such as `0..3` or `&["a", "b"]`. The search tries each.
///
/// With no alternatives the execution is dropped, as by [`stop`]. Outside a checked test it
/// returns the first.
///
/// # Panics
/// If there are more than 65,536 alternatives.
#[track_caller]
pub fn choose<I: IntoIterator>(alternatives: I) -> I::Item {
    let mut all: Vec<_> = alternatives
        .into_iter()
        .take(MOST_ALTERNATIVES + 1)
        .collect();
    all.swap_remove(choose_index(all.len()))
}

#[track_caller]
fn choose_index(count: usize) -> usize {
    assert!(
        count <= MOST_ALTERNATIVES,
        "dscheck::choose was given more than {MOST_ALTERNATIVES} alternatives, and each is an \
         execution of its own: choose among a few telling values instead"
    );
    if count == 0 {
        stop();
    }
    if count == 1 || !exec::active() {
        return 0;
    }
    exec::choose(
        count,
        step!("choose", std::panic::Location::caller(), Shown::Unsigned),
    )
}

/// Drops this execution, without failure, unless `condition` holds.
///
/// A search in which every execution is dropped has checked nothing, and ends as `untraced`.
///
/// # Panics
/// If `condition` is false outside a checked test.
#[track_caller]
pub fn assume(condition: bool) {
    if !condition {
        stop();
    }
}

/// Drops this execution, without failure. No destructors run.
///
/// # Panics
/// Outside a checked test.
#[track_caller]
pub fn stop() -> ! {
    assert!(
        exec::active(),
        "only a checked test can drop an execution: put #[dscheck::test] on this test"
    );
    exec::discard()
}
