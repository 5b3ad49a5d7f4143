//! Gets back the graph of a part of the search, by running the program once.

use std::cell::Cell;
use std::rc::Rc;

use super::{Idle, IdleRound, Move, Search, Subtree, Turn, picks};
use crate::engine::model::Implicit;
use crate::engine::{Graph, Pick, Request};

/// One run that builds a subtree's graph again and stops at its request.
pub struct Rebuild {
    subtree: Subtree,
    implicit: Implicit,
    started: bool,
    picks: Vec<Pick>,
    request: Rc<Cell<Option<Request>>>,
}

impl Rebuild {
    /// The search, and where it leaves the request if the program gets there.
    pub fn new(subtree: Subtree, implicit: Implicit) -> (Rebuild, Rc<Cell<Option<Request>>>) {
        let request = Rc::default();
        (
            Rebuild {
                subtree,
                implicit,
                started: false,
                picks: Vec::new(),
                request: Rc::clone(&request),
            },
            request,
        )
    }
}

impl Search for Rebuild {
    fn new_graph(&self) -> Graph {
        Graph::new(self.implicit)
    }

    fn next_execution(&mut self, _graph: &mut Graph) -> bool {
        !std::mem::replace(&mut self.started, true)
    }

    fn turn(&self, graph: &Graph) -> Turn {
        Turn::Thread(
            self.subtree
                .script
                .get(graph.len())
                .map_or(self.subtree.thread, |next| next.thread),
        )
    }

    fn extend(&mut self, graph: &mut Graph, request: &Request, _may_wait: bool) -> bool {
        let Some(&Move { pick, .. }) = self.subtree.script.get(graph.len()) else {
            self.request.set(Some(*request));
            return false;
        };
        if !picks::is_possible(graph, request, pick, &mut self.picks) {
            return false;
        }
        let id = graph.push(request, pick);
        let event = graph.newest_mut();
        event.revisited = self.subtree.revisited.binary_search(&id.0).is_ok();
        event.displaced_claim = self.subtree.displacing.binary_search(&id.0).is_ok();
        true
    }

    fn idle_round(&mut self, _graph: &mut Graph, _round: &IdleRound<'_>) -> Idle {
        Idle::Block
    }

    fn progress(&self) -> f64 {
        0.0
    }
}
