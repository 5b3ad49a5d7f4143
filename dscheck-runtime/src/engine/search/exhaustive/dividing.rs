//! Between the stack of branches and the parts that other processes can explore.

use super::{Branch, Exhaustive};
use crate::engine::search::{Part, Way};
use crate::engine::{Graph, Request};

impl Exhaustive {
    pub(super) fn give_up_branches(&mut self, graph: &mut Graph) -> Vec<Part> {
        let mut parts = Vec::new();
        while let Some(&top) = self.branches.last() {
            self.go_back(graph, &top);
            // A run may go on from one forward branch to the next, so those of one request stay together.
            let forward = |it: &Branch| {
                !it.revisit.exists() && (it.depth, it.length) == (top.depth, top.length)
            };
            let count = self
                .branches
                .iter()
                .rev()
                .take_while(|it| forward(it))
                .count()
                .max(1);
            let branches = self.branches.drain(self.branches.len() - count..);
            let ways = branches
                .map(
                    |Branch {
                         pick,
                         revisit,
                         share,
                         ..
                     }| Way {
                        pick,
                        revisit,
                        share,
                    },
                )
                .collect();
            parts.push(Part {
                ways,
                ..Part::new(graph, top.request.thread, top.revisited)
            });
        }
        parts
    }

    pub(super) fn take_up_branches(&mut self, graph: &Graph, request: &Request, part: &Part) {
        let base = self.branch(graph, request, part.is_revisit);
        self.started = true;
        self.branches.extend(part.ways.iter().map(
            |&Way {
                 pick,
                 revisit,
                 share,
             }| Branch {
                pick,
                revisit,
                share,
                ..base
            },
        ));
    }
}
