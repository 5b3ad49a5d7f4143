//! Pieces of an exhaustive search that can be run anywhere, in any order.

use std::cell::Cell;
use std::rc::Rc;

use super::{Idle, IdleRound, Search, Turn, picks};
use crate::engine::model::Implicit;
use crate::engine::{EventId, Graph, Pick, Request, ThreadId};

/// One step of a script. It holds no address, so it means the same in another process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub thread: ThreadId,
    pub pick: Pick,
}

impl Move {
    /// The moves that build `graph`.
    pub fn script(graph: &Graph) -> Vec<Move> {
        let moves = graph.events().iter().enumerate().map(|(index, event)| {
            let mut write = if event.reads {
                event.source
            } else {
                event.coherence_previous
            };
            while write.exists() && write.index() > index {
                write = graph[write].coherence_previous;
            }
            Move {
                thread: event.thread,
                pick: Pick {
                    write,
                    variant: event.variant,
                },
            }
        });
        moves.collect()
    }
}

/// One branch that has not been explored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Way {
    pub pick: Pick,
    /// The earlier read that is to read from the new event.
    pub revisit: EventId,
    /// The part of the whole search that it stands for, if all branches were as large.
    pub share: f32,
}

/// Some branches of one request, and all that lies below them. It holds no address, so it means
/// the same in another process.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    /// Builds the graph in which the request was made.
    pub script: Vec<Move>,
    /// The events of that graph that were revisited, and those that displaced a claim.
    pub revisited: Vec<u32>,
    pub displacing: Vec<u32>,
    /// Whose request it is, and whether it is a read that is being revisited.
    pub thread: ThreadId,
    pub is_revisit: bool,
    /// The last is explored first.
    pub ways: Vec<Way>,
}

impl Part {
    /// A part with no ways yet, for `thread`'s request in `graph`.
    pub(super) fn new(graph: &Graph, thread: ThreadId, is_revisit: bool) -> Part {
        let events = || (0..).zip(graph.events());
        Part {
            script: Move::script(graph),
            revisited: events()
                .filter(|(_, event)| event.revisited)
                .map(|(id, _)| id)
                .collect(),
            displacing: events()
                .filter(|(_, event)| event.displaced_claim)
                .map(|(id, _)| id)
                .collect(),
            thread,
            is_revisit,
            ways: Vec::new(),
        }
    }

    /// See [`Way::share`].
    pub fn share(&self) -> f32 {
        self.ways.iter().map(|way| way.share).sum()
    }
}

/// One run that builds a part's graph again and stops at its request.
pub struct Rebuild {
    part: Part,
    implicit: Implicit,
    started: bool,
    picks: Vec<Pick>,
    request: Rc<Cell<Option<Request>>>,
}

impl Rebuild {
    /// The search, and where it leaves the request if the program gets there.
    pub fn new(part: Part, implicit: Implicit) -> (Rebuild, Rc<Cell<Option<Request>>>) {
        let request = Rc::default();
        (
            Rebuild {
                part,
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
            self.part
                .script
                .get(graph.len())
                .map_or(self.part.thread, |next| next.thread),
        )
    }

    fn extend(&mut self, graph: &mut Graph, request: &Request, _may_wait: bool) -> bool {
        let Some(&Move { pick, .. }) = self.part.script.get(graph.len()) else {
            self.request.set(Some(*request));
            return false;
        };
        if !picks::is_possible(graph, request, pick, &mut self.picks) {
            return false;
        }
        let id = graph.push(request, pick);
        let event = graph.newest_mut();
        event.revisited = self.part.revisited.binary_search(&id.0).is_ok();
        event.displaced_claim = self.part.displacing.binary_search(&id.0).is_ok();
        true
    }

    fn idle_round(&mut self, _graph: &mut Graph, _round: &IdleRound<'_>) -> Idle {
        Idle::Block
    }

    fn progress(&self) -> f64 {
        0.0
    }
}
