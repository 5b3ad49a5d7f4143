//! Picks the entries of a recording that a trace shows.

use std::collections::HashSet;

use super::links::missed_write;
use crate::engine::{Action, EventId, View};
use crate::exec::{Happening, Shown};
use crate::explain::recorded::Recorded;

/// A longer trace keeps only this many steps at each end, and those that it is about.
pub const AT_EACH_END: usize = 2000;

pub struct Selection {
    /// Indexes of entries, in order.
    pub shown: Vec<usize>,
    /// How many steps cannot have led to the failure.
    pub unrelated: usize,
    /// How many were dropped for length, after the first [`AT_EACH_END`].
    pub dropped: usize,
}

/// Shows the `wanted` entries, and the program's steps: all of them, or those that led to `wanted`.
pub fn select(recorded: &Recorded, wanted: &HashSet<usize>, only_causes: bool) -> Selection {
    let causes = only_causes.then(|| causes(recorded, wanted));
    let graph = recorded.executor.graph();
    let (mut shown, mut unrelated) = (Vec::new(), 0);
    for (index, entry) in recorded.entries.iter().enumerate() {
        match entry.what {
            _ if wanted.contains(&index) => shown.push(index),
            Happening::Event(id, step) if step.label.shown != Shown::Hidden => {
                let event = &graph[id];
                let nothing_happened =
                    matches!(event.action, Action::Choose { spurious: true, .. })
                        && event.variant == 0;
                match &causes {
                    _ if nothing_happened => {}
                    Some(causes) if !View(causes).contains(event) => unrelated += 1,
                    _ => shown.push(index),
                }
            }
            _ => {}
        }
    }
    let (count, mut position) = (shown.len(), 0..);
    let middle = AT_EACH_END..count.saturating_sub(AT_EACH_END);
    shown.retain(|index| {
        position.next().is_some_and(|at| !middle.contains(&at)) || wanted.contains(index)
    });
    Selection {
        dropped: count - shown.len(),
        shown,
        unrelated,
    }
}

/// The view of the events that the `wanted` entries depend on. A store that one of
/// those events missed counts too, since it is why the read is stale.
fn causes(recorded: &Recorded, wanted: &HashSet<usize>) -> Vec<u32> {
    let graph = recorded.executor.graph();
    let mut counts = vec![0; graph.lanes()];
    let mut last = vec![EventId::NONE; graph.threads()];
    for (index, entry) in recorded.entries.iter().enumerate() {
        if let Happening::Event(id, _) = entry.what {
            last[entry.thread.index()] = id;
            if let Action::Spawn(child) = graph[id].action {
                last[child.index()] = id;
            }
        }
        if wanted.contains(&index) {
            graph.prefix(last[entry.thread.index()]).add_to(&mut counts);
        }
    }
    for id in (0..recorded.executor.steps_run() as u32).rev().map(EventId) {
        if View(&counts).contains(&graph[id])
            && let Some(write) = missed_write(graph, id)
        {
            graph.prefix(write).add_to(&mut counts);
        }
    }
    counts
}
