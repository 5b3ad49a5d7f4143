//! Pieces of a search that can be run anywhere, in any order.

use crate::engine::{EventId, Graph, Pick, ThreadId};

/// Some executions of a search. It holds no address, so it means the same in another process.
#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    /// Of an exhaustive search.
    Subtree(Subtree),
    /// Of a sample.
    Draws(Draws),
}

impl Part {
    /// About what part of the whole search it is.
    pub fn share(&self) -> f32 {
        match self {
            Part::Subtree(subtree) => subtree.ways.iter().map(|way| way.share).sum(),
            Part::Draws(draws) => (draws.end - draws.next) as f32 / draws.total as f32,
        }
    }

    /// Multiplies a subtree's [`share`](Self::share).
    pub fn scale(&mut self, factor: f32) {
        if let Part::Subtree(subtree) = self {
            subtree.ways.iter_mut().for_each(|way| way.share *= factor);
        }
    }

    /// The length of its script.
    pub fn moves(&self) -> usize {
        match self {
            Part::Subtree(subtree) => subtree.script.len(),
            Part::Draws(_) => 0,
        }
    }

    /// How many events it begins with, before a revisit adds those that it depends on.
    pub fn kept(&self) -> usize {
        let Part::Subtree(Subtree { script, ways, .. }) = self else {
            return 0;
        };
        ways.iter()
            .map(|way| way.revisit.index())
            .fold(script.len(), usize::min)
    }
}

/// A run of the executions of a sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Draws {
    /// What each execution's seed is made from, along with its number.
    pub key: u64,
    /// The numbers of its first execution and of the one after its last.
    pub next: u64,
    /// See `next`.
    pub end: u64,
    /// How many the whole sample has.
    pub total: u64,
    /// The length of the sample's first execution.
    pub first_length: usize,
    /// That of the longest so far in the batch of `next`, or of the first if that was longer.
    pub longest: usize,
}

/// One step of a script.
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

/// One way for a request to go that has not been explored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Way {
    pub pick: Pick,
    /// The earlier read that is to read from the new event.
    pub revisit: EventId,
    /// The part of the whole search that it stands for, if all branches were as large.
    pub share: f32,
}

/// Some ways of one request, and all that lies below them.
#[derive(Clone, Debug, PartialEq)]
pub struct Subtree {
    /// Builds the graph in which the request was made.
    pub script: Vec<Move>,
    /// The events of that graph that were revisited, and those that displaced a claim.
    pub revisited: Vec<u32>,
    /// See `revisited`.
    pub displacing: Vec<u32>,
    /// Whose request it is, and whether it is a read that is being revisited.
    pub thread: ThreadId,
    /// See `thread`.
    pub is_revisit: bool,
    /// The last is explored first.
    pub ways: Vec<Way>,
}

impl Subtree {
    /// A subtree with no ways yet, for `thread`'s request in `graph`.
    pub(super) fn new(graph: &Graph, thread: ThreadId, is_revisit: bool) -> Subtree {
        let events = || (0..).zip(graph.events());
        Subtree {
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
}
