//! Between the stack of forks and the parts that other processes can explore.

use super::Exhaustive;
use crate::engine::search::{Part, Subtree, Way};
use crate::engine::{Graph, Request};

/// Each part has a script of its own, so those of a long execution would take too much memory.
const MOST_MOVES: usize = 1 << 20;

/// A run may go on from one forward way to the next, so those of one fork stay in one part.
fn stay_together(a: &Way, b: &Way) -> bool {
    !a.revisit.exists() && !b.revisit.exists()
}

impl Exhaustive {
    /// Whether the scripts of all parts that are left are short enough to write out.
    pub(super) fn parts_are_small(&self) -> bool {
        let (mut moves, mut end) = (0, self.ways.len());
        self.forks.iter().rev().all(|fork| {
            moves += fork.length
                * self.ways[fork.first_way..end]
                    .chunk_by(stay_together)
                    .count();
            end = fork.first_way;
            moves <= MOST_MOVES
        })
    }

    pub(super) fn give_up_forks(&mut self, graph: &mut Graph) -> Vec<Part> {
        let mut parts = Vec::new();
        while let Some(&fork) = self.forks.last() {
            self.go_back(graph);
            for ways in self.ways[fork.first_way..].chunk_by(stay_together).rev() {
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
