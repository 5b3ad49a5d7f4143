//! Between the stack of forks and the parts that other processes can explore.

use super::Exhaustive;
use crate::engine::search::{Part, Subtree, Way};
use crate::engine::{Graph, Request};

impl Exhaustive {
    pub(super) fn give_up_forks(&mut self, graph: &mut Graph) -> Vec<Part> {
        let mut parts = Vec::new();
        while let Some(&fork) = self.forks.last() {
            self.go_back(graph);
            // A run may go on from one forward way to the next, so those of one fork stay together.
            let together = |a: &Way, b: &Way| !a.revisit.exists() && !b.revisit.exists();
            for ways in self.ways[fork.first_way..].chunk_by(together).rev() {
                parts.push(Part::Subtree(Subtree {
                    ways: ways.to_vec(),
                    ..Subtree::new(graph, fork.request.thread, fork.revisited)
                }));
            }
            self.ways.truncate(fork.first_way);
            self.forks.pop();
        }
        parts
    }

    pub(super) fn take_up(&mut self, graph: &Graph, request: &Request, subtree: &Subtree) {
        self.started = true;
        self.ways.extend(&subtree.ways);
        if !self.ways.is_empty() {
            self.push_fork(graph, request, subtree.is_revisit, 0);
        }
    }
}
