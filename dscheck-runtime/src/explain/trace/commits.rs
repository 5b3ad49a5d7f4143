//! Shows where a buffered store becomes visible, under the models that have store buffers.
//!
//! A store with no commit of its own in the trace is visible at once.

use super::Builder;
use crate::engine::model::Moment;
use crate::report::{Step, StepKind};

impl Builder<'_> {
    /// Adds the commits of `run`, which issues the graph's events in the graph's order.
    pub(super) fn insert_commits(&mut self, run: &[Moment]) {
        let mut due = self.commits(run).into_iter().peekable();
        let old = std::mem::take(&mut self.trace.steps);
        let (steps, mut renumbered) = (&mut self.trace.steps, Vec::new());
        for (index, step) in old.iter().enumerate() {
            renumbered.push(steps.len());
            steps.push(step.clone());
            while let Some((_, store)) = due.next_if(|&(after, _)| after <= index) {
                steps.push(commit(store, &old[store]));
            }
        }
        for step in steps {
            let links = step
                .reads_from
                .iter_mut()
                .chain(&mut step.newer_store)
                .chain(&mut step.synchronises_with);
            for link in links {
                *link = renumbered[*link];
            }
        }
    }

    /// For each shown store that stays in its buffer, the step that its commit follows, and its own.
    fn commits(&self, run: &[Moment]) -> Vec<(usize, usize)> {
        let step_of = |id| self.own_step(id);
        let (mut commits, mut last_shown) = (Vec::new(), 0);
        for moment in run {
            match *moment {
                Moment::Issue(id) => last_shown = step_of(id).unwrap_or(0).max(last_shown),
                Moment::Commit(id) => {
                    let delayed = |&store: &usize| store < last_shown && !self.graph[id].reads;
                    commits.extend(step_of(id).filter(delayed).map(|store| (last_shown, store)));
                }
            }
        }
        commits
    }
}

fn commit(index: usize, store: &Step) -> Step {
    Step {
        thread: store.thread,
        kind: StepKind::Commit,
        verb: "commit".to_owned(),
        location: store.location.clone(),
        place: store.place,
        written: store.written,
        reads_from: Some(index),
        ..Step::default()
    }
}
