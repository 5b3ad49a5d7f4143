//! Says which ordering edge a data race lacks.

use std::collections::HashMap;
use std::iter::successors;
use std::ops::Range;

use super::Story;
use crate::report::{Step, StepKind};

/// A store and the load that read it, without synchronising.
type Edge = (usize, usize);

impl Story<'_> {
    pub(super) fn explain_race(&mut self) {
        let steps = &self.trace.steps;
        let mut racing = (0..steps.len()).filter(|&index| steps[index].blamed);
        let (Some(first), Some(second)) = (racing.next(), racing.next_back()) else {
            return;
        };
        match missing_edges(steps, first, second) {
            Some(edges) => {
                for edge in edges {
                    self.explain_edge(edge, first..second);
                }
            }
            None => self.explain_no_contact(first, second),
        }
    }

    /// `span` is from the first racing step to the second; a fence only counts within it.
    fn explain_edge(&mut self, (store, load): Edge, span: Range<usize>) {
        let steps = &self.trace.steps;
        let fenced = |range: Range<usize>, at: usize, half| {
            let is_fence =
                |step: &Step| step.kind == StepKind::Fence && step.thread == steps[at].thread;
            has(&steps[at], half)
                || steps[range]
                    .iter()
                    .any(|step| is_fence(step) && has(step, half))
        };
        let (releases, acquires) = (
            fenced(span.start..store, store, "Release"),
            fenced(load..span.end, load, "Acquire"),
        );
        let (writes, reads) = (&steps[store].verb, &steps[load].verb);
        let lacks = match (releases, acquires) {
            _ if steps[load].ordering.is_none() => format!("this `{reads}` does not synchronise"),
            (false, false) => {
                format!("the {writes} does not release and the {reads} does not acquire")
            }
            (false, true) => format!("the {writes} does not release"),
            (true, false) => format!("the {reads} does not acquire"),
            (true, true) => return,
        };
        self.notes.push(format!(
            "the missing edge is from step {} to step {}: {} reads what {} wrote to {}, but {lacks}",
            store + 1,
            load + 1,
            self.who(load),
            self.who(store),
            self.names.quoted(load),
        ));
        if !releases && steps[store].ordering.is_some() {
            self.point_at(store, "this does not release".to_owned());
        }
        if !acquires {
            self.point_at(load, "this does not acquire".to_owned());
        }
    }

    fn explain_no_contact(&mut self, first: usize, second: usize) {
        self.notes.push(format!(
            "no edge can order them: before step {}, {} reads nothing that {} stored after step {}",
            second + 1,
            self.who(second),
            self.who(first),
            first + 1,
        ));
        let mut steps = self.trace.steps.iter().enumerate();
        if let Some((stale, newer)) = steps.find_map(|(at, step)| Some((at, step.newer_store?))) {
            let label = format!(
                "{} reads a stale value here, and misses step {}",
                self.who(stale),
                newer + 1
            );
            self.point_at(stale, label);
        }
    }
}

/// Whether a step's ordering includes `half`, which is `Acquire` or `Release`.
fn has(step: &Step, half: &str) -> bool {
    let ordering = step.ordering.as_deref();
    ordering.is_some_and(|ordering| [half, "AcqRel", "SeqCst"].contains(&ordering))
}

/// The fewest reads-from edges that would put `first` before `second` if they synchronised.
fn missing_edges(steps: &[Step], first: usize, second: usize) -> Option<Vec<Edge>> {
    // The cheapest path from `first` to each step, and to the present of each thread.
    let mut to_step: HashMap<usize, Vec<Edge>> = HashMap::new();
    let mut to_thread = HashMap::new();
    to_thread.insert(steps[first].thread, Vec::new());
    for index in first..=second {
        let (step, mut best) = (&steps[index], None::<Vec<Edge>>);
        let mut offer = |path: Option<&Vec<Edge>>, more: &[Edge]| {
            if let Some(path) = path
                && (best.as_ref()).is_none_or(|best| path.len() + more.len() < best.len())
            {
                best = Some([path, more].concat());
            }
        };
        offer(to_thread.get(&step.thread), &[]);
        if let (StepKind::Join, Some(joined)) = (step.kind, step.other_thread) {
            offer(to_thread.get(&joined), &[]);
        }
        for other in &step.synchronises_with {
            offer(to_step.get(other), &[]);
        }
        // Read-modify-writes pass a release on, so the edge may start at any write of such a chain.
        for write in successors(step.reads_from, |&write| steps[write].reads_from) {
            offer(to_step.get(&write), &[(write, index)]);
        }
        let Some(path) = best else { continue };
        if let (StepKind::Spawn, Some(child)) = (step.kind, step.other_thread) {
            to_thread.insert(child, path.clone());
        }
        to_thread.insert(step.thread, path.clone());
        to_step.insert(index, path);
    }
    to_step.remove(&second)
}
