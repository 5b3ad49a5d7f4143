//! Skips coherence orders that nothing can tell apart.
//!
//! Where no read of a word is concurrent with a write, a read sees only the last of the stores. So
//! all places before a settled store are as good as the nearest, unless the model minds the order.
//! Both conditions are assumed until an execution shows otherwise.

use std::cell::Cell;
use std::rc::Rc;

use super::{Filter, Lessons, Review};
use crate::engine::model::{Implicit, MemoryModel};
use crate::engine::{Action, Graph, Request, View};

/// In place of an address: the model has forbidden a coherent graph, so any word's order may matter.
const EVERY_WORD: usize = 0;

/// Tries one order of the stores that are overwritten before anything reads them.
pub struct Unobserved {
    /// The words whose order matters.
    observed: Lessons,
    skipped_at: Vec<usize>,
    forbade: Rc<Cell<bool>>,
}

/// A model that tells when it has forbidden something.
struct Watched {
    model: Box<dyn MemoryModel>,
    forbade: Rc<Cell<bool>>,
}

impl MemoryModel for Watched {
    fn implicit(&self) -> Implicit {
        self.model.implicit()
    }

    fn allows_stale(&mut self, graph: &Graph) -> bool {
        let allowed = self.model.allows_stale(graph);
        self.forbade.set(self.forbade.get() || !allowed);
        allowed
    }

    fn keeps_blocks_whole(&mut self, graph: &Graph) -> bool {
        self.model.keeps_blocks_whole(graph)
    }
}

impl Unobserved {
    /// The filter, and the stand-in for `model` that its search has to use.
    pub fn new(
        observed: Lessons,
        model: Box<dyn MemoryModel>,
    ) -> (Unobserved, Box<dyn MemoryModel>) {
        let forbade = Rc::new(Cell::new(false));
        let filter = Unobserved {
            observed,
            skipped_at: Vec::new(),
            forbade: forbade.clone(),
        };
        (filter, Box::new(Watched { model, forbade }))
    }

    fn note_forbidden(&mut self) {
        if self.forbade.get() && self.observed.learn(EVERY_WORD) {
            self.observed.must_restart |= !self.skipped_at.is_empty();
        }
    }
}

impl Filter for Unobserved {
    fn skips(&mut self, graph: &Graph, settled: View<'_>) -> bool {
        self.note_forbidden();
        let Some(store) = graph
            .events()
            .last()
            .filter(|last| last.writes && !last.reads)
        else {
            return false;
        };
        let address = graph[store.location].word.address;
        let mut beyond_next = graph.writes_after(graph.newest()).skip(1);
        let skips = beyond_next.any(|write| settled.contains(&graph[write]))
            && graph
                .writes_after(graph.newest())
                .all(|write| !graph[write].reads)
            && !self.observed.knows(address)
            && !self.observed.knows(EVERY_WORD);
        if skips && !self.skipped_at.contains(&address) {
            self.skipped_at.push(address);
        }
        skips
    }

    fn note_request(&mut self, graph: &Graph, request: &Request) {
        let Action::Access(op) = request.action else {
            return;
        };
        let (before, address) = (
            graph.happens_before(graph.last_of(request.thread)),
            request.word.address,
        );
        let races = request.location.exists()
            && graph.accesses(request.location).any(|(_, other)| {
                (op.reads() && other.writes || op.may_write() && other.reads)
                    && !before.contains(other)
            });
        if races && self.observed.learn(address) {
            self.observed.must_restart |= self.skipped_at.contains(&address);
        }
    }

    fn review(&mut self, _graph: &Graph) -> Review {
        self.note_forbidden();
        self.observed.review()
    }

    /// It restarts only if what it learns concerns something that it has skipped itself.
    fn is_divisible(&self) -> bool {
        false
    }
}
