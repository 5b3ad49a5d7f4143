//! Gathers the advice of all passing tests, since one test may need what another does not.

use std::sync::{Mutex, PoisonError};

use super::progress::print_uncaptured;
use super::terminal;
use crate::platform::process::at_exit;
use crate::report::{Advice, OrderingChange, Sources, counted};

struct Gathered {
    package: &'static str,
    tests: u64,
    advice: Advice,
}

static GATHERED: Mutex<Option<Gathered>> = Mutex::new(None);

/// Adds one test's advice to what is printed when the process ends.
pub(super) fn gather(package: &'static str, advice: &Advice) {
    let mut gathered = GATHERED.lock().unwrap_or_else(PoisonError::into_inner);
    let gathered = gathered.get_or_insert_with(|| {
        at_exit(print);
        Gathered {
            package,
            tests: 0,
            advice: Advice::default(),
        }
    });
    gathered.tests += 1;
    gathered.advice.changes.extend_from_slice(&advice.changes);
    gathered.advice.rejected.extend_from_slice(&advice.rejected);
}

extern "C" fn print() {
    let Some(Gathered {
        package,
        tests,
        advice,
    }) = GATHERED
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .take()
    else {
        return;
    };
    let changes = weakest_for_all(advice);
    let tests = counted(tests, "checked test");
    let summary = match changes.is_empty() {
        true => format!("no ordering could be weaker with the {tests} that passed still passing"),
        false => format!(
            "with any one of these changes, the {tests} that passed would still pass. Each means either a cheaper ordering or a missing test:"
        ),
    };
    let advice = Advice {
        summary,
        changes,
        ..Advice::default()
    };
    print_uncaptured(&advice.to_text(&Sources::new(package), terminal::style()));
}

fn weakest_for_all(
    Advice {
        mut changes,
        rejected,
        ..
    }: Advice,
) -> Vec<OrderingChange> {
    const BY_STRENGTH: [&str; 4] = ["Relaxed", "Acquire", "Release", "AcqRel"];
    let ordering = |change: &OrderingChange| {
        (
            change.location.clone(),
            change.on_failure,
            change.from.clone(),
        )
    };
    changes.retain(|change| !rejected.contains(change));
    changes.sort_by_key(|change| {
        (
            ordering(change),
            BY_STRENGTH.iter().position(|&it| it == change.to),
        )
    });
    changes.dedup_by_key(|change| ordering(change));
    changes
}
