//! What can be asked about the execution that has just ended.

use super::{Executor, Panic, Site};
use crate::engine::{EventId, Graph};

impl Executor {
    /// Whether a bound has kept the search from some execution.
    pub fn cut_off(&self) -> bool {
        self.search.cut_off()
    }

    /// The graph of the last execution. Only its first [`steps_run`](Self::steps_run) events ran.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Less than the graph's length only if the last execution failed while repeating it.
    pub fn steps_run(&self) -> usize {
        self.cursor
    }

    /// The line of one of the graph's events.
    pub fn site_of(&self, event: EventId) -> Site {
        super::step::site_of(&self.graph[event])
    }

    /// Writes what the last execution observed to `outcome`. False if it observed nothing.
    pub fn outcome(&self, outcome: &mut String) -> bool {
        outcome.clear();
        if self.threads.iter().all(|thread| thread.observed.is_empty()) {
            return false;
        }
        outcome.extend(
            self.by_name
                .iter()
                .map(|id| self.threads[id.index()].observed.as_str()),
        );
        outcome.drain(..", ".len());
        true
    }

    /// The name that each thread was given in the last execution.
    pub fn thread_names(&self) -> Vec<Option<String>> {
        self.threads
            .iter()
            .map(|thread| Some(thread.name.clone()).filter(|name| !name.is_empty()))
            .collect()
    }

    /// Every panic of the last execution, caught ones too.
    pub fn panics(&self) -> &[Panic] {
        &self.panics
    }

    /// The loops of which not every round was explored.
    pub fn shortened_loops(&self) -> &[Site] {
        &self.loops.shortened
    }
}
