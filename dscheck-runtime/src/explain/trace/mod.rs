//! Turns a recorded execution into the steps of a report.

mod commits;
mod links;
mod select;
mod steps;

use std::collections::{HashMap, HashSet};

use super::finding::culprits;
use super::recorded::Recorded;
use super::steer::Stretch;
use super::wording::Wording;
use crate::engine::model::Moment;
use crate::engine::{EventId, Graph};
use crate::exec::{Finding, Happening, Waiter};
use crate::report::{Failure, Step, StepKind, Trace, counted};

/// Gives the failure that `wording` has begun its trace. `run` says where stores commit.
pub fn complete(
    wording: Wording,
    finding: &Finding,
    recorded: &Recorded,
    stretches: &[Stretch],
    run: &[Moment],
) -> Failure {
    let Wording {
        mut failure,
        blamed,
        context,
        ..
    } = wording;
    let waiters = if let Finding::Stuck(waiters) = finding {
        &waiters[..]
    } else {
        &[]
    };
    let waits = waiting_entries(waiters, recorded);
    let mut wanted = waits.clone();
    for &entry in blamed.iter().chain(&context) {
        wanted.insert(entry);
    }
    let only_causes = !culprits(finding).is_empty() && !blamed.is_empty();
    let selection = select::select(recorded, &wanted, only_causes);

    let mut builder = Builder::new(recorded, std::mem::take(&mut failure.trace));
    for (position, index) in selection.shown.into_iter().enumerate() {
        if position == select::AT_EACH_END && selection.dropped > 0 {
            builder.push_gap(selection.dropped);
        }
        let step = builder.step(index);
        builder.push(
            index,
            Step {
                blamed: blamed.contains(&index),
                blocked: waits.contains(&index),
                ..step
            },
        );
    }
    builder.link_events();
    builder.mark_preemptions(stretches);
    builder.insert_commits(run);
    builder
        .trace
        .steps
        .extend(waiters.iter().filter_map(blocked_join));
    failure.trace = Trace {
        omitted: selection.unrelated,
        ..builder.trace
    };
    failure
}

/// The entries of the reads at which threads are stuck.
fn waiting_entries(waiters: &[Waiter], recorded: &Recorded) -> HashSet<usize> {
    let (graph, mut entries) = (recorded.executor.graph(), HashSet::new());
    for waiter in waiters {
        for &id in waiter.events.iter().filter(|&&id| graph[id].reads) {
            entries.extend(recorded.entry_of_event(id));
        }
    }
    entries
}

/// A join that never returns is no event.
fn blocked_join(waiter: &Waiter) -> Option<Step> {
    Some(Step {
        thread: waiter.thread.index(),
        kind: StepKind::Join,
        verb: waiter.call?.label.verb.to_owned(),
        location: Some(waiter.call?.site.into()),
        other_thread: Some(waiter.joins?.index()),
        blocked: true,
        ..Step::default()
    })
}

struct Builder<'a> {
    recorded: &'a Recorded<'a>,
    graph: &'a Graph,
    trace: Trace,
    /// For each step, how many events came before it.
    times: Vec<usize>,
    /// For each thread, the sequence numbers of the events that are shown, in order, with their steps.
    shown: Vec<Vec<(u32, usize)>>,
    /// The index in the trace of the allocation that starts at an address.
    blocks: HashMap<usize, usize>,
}

impl<'a> Builder<'a> {
    fn new(recorded: &'a Recorded, trace: Trace) -> Builder<'a> {
        let graph = recorded.executor.graph();
        Builder {
            recorded,
            graph,
            trace,
            times: Vec::new(),
            shown: vec![Vec::new(); graph.threads()],
            blocks: HashMap::new(),
        }
    }

    fn push(&mut self, index: usize, step: Step) {
        let mut before = self.recorded.entries[..index].iter().rev();
        let last_event = before.find_map(|entry| match entry.what {
            Happening::Event(id, _) => Some(id.index() + 1),
            _ => None,
        });
        self.times.push(last_event.unwrap_or(0));
        if let Happening::Event(id, _) = self.recorded.entries[index].what {
            let event = &self.graph[id];
            let shown = &mut self.shown[event.thread.index()];
            // If the program took events back, the later entry is the one in the graph.
            shown.truncate(shown.partition_point(|it| it.0 < event.sequence));
            shown.push((event.sequence, self.trace.steps.len()));
        }
        self.trace.steps.push(step);
    }

    /// The step that shows an event, if there is one.
    fn own_step(&self, id: EventId) -> Option<usize> {
        let event = &self.graph[id];
        let shown = &self.shown[event.thread.index()];
        let place = shown.binary_search_by_key(&event.sequence, |it| it.0);
        Some(shown[place.ok()?].1)
    }

    fn push_gap(&mut self, steps: usize) {
        let verb = format!(
            "... {} left out of this trace ...",
            counted(steps as u64, "step")
        );
        let thread = self.trace.steps.last().map_or(0, |step| step.thread);
        self.times.push(self.times.last().copied().unwrap_or(0));
        self.trace.steps.push(Step {
            thread,
            kind: StepKind::Gap,
            verb,
            ..Step::default()
        });
    }
}
