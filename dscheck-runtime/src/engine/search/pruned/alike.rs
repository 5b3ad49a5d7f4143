//! Symmetry reduction, after SPORE (Kokologiannakis et al., PLDI 2024).
//!
//! Threads that are alike can swap their parts in any execution. Of the graphs that differ only in
//! that way, one is kept: that in which, where two such threads first differ, the older comes first.

use std::cmp::Ordering;

use super::{Filter, Review, is_overtaken_for_good};
use crate::engine::{Action, EventId, Graph, Mark, ThreadId, View};

/// Skips executions that only rename threads that a [`Mark::Alike`] has declared alike.
#[derive(Default)]
pub struct Alike {
    threads: Vec<Vec<EventId>>,
    /// For each thread, its last child so far, and whether its next is like that one.
    children: Vec<(ThreadId, bool)>,
    pairs: Vec<(ThreadId, ThreadId)>,
}

impl Alike {
    fn survey(&mut self, graph: &Graph) {
        self.threads.resize_with(graph.threads(), Vec::new);
        self.threads.iter_mut().for_each(Vec::clear);
        self.children.clear();
        self.children
            .resize(graph.threads(), (ThreadId::MAIN, false));
        self.pairs.clear();
        for (id, event) in (0..).map(EventId).zip(graph.events()) {
            self.threads[event.thread.index()].push(id);
            let last_child = &mut self.children[event.thread.index()];
            match event.action {
                Action::Mark(Mark::Alike) => last_child.1 = true,
                Action::Spawn(younger) => {
                    if let (older, true) = std::mem::replace(last_child, (younger, false)) {
                        self.pairs.push((older, younger));
                    }
                }
                _ => {}
            }
        }
    }

    /// Whether the `settled` events already put a thread ahead of an older one that is like it.
    fn out_of_order(&mut self, graph: &Graph, settled: impl Fn(EventId) -> bool) -> bool {
        self.survey(graph);
        self.pairs.iter().any(|&(older, younger)| {
            let (older, younger) = (&self.threads[older.index()], &self.threads[younger.index()]);
            for (&a, &b) in older.iter().zip(younger) {
                if !(settled(a) && settled(b)) {
                    return settled(b) && is_overtaken_for_good(graph, a, b);
                }
                match compare(graph, a, b) {
                    Ordering::Equal => {}
                    order => return order.is_gt(),
                }
            }
            false
        })
    }
}

/// Orders two threads' events by something that does not depend on the threads' names.
fn compare(graph: &Graph, a: EventId, b: EventId) -> Ordering {
    let shared = graph[a].location.exists() && graph[a].location == graph[b].location;
    let key = |id| (shared.then(|| graph.position(id)), graph[id].variant);
    key(a).cmp(&key(b))
}

impl Filter for Alike {
    fn skips(&mut self, graph: &Graph, settled: View<'_>) -> bool {
        self.out_of_order(graph, |id| settled.contains(&graph[id]))
    }

    fn review(&mut self, graph: &Graph) -> Review {
        if self.out_of_order(graph, |_| true) {
            Review::Redundant
        } else {
            Review::Counts
        }
    }
}
