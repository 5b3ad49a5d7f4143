//! One given execution, step by step.

use super::{Idle, IdleRound, Search, Turn, picks};
use crate::engine::model::MemoryModel;
use crate::engine::{Graph, Pick, Request, ThreadId};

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

/// Follows a script, and after its end takes the maximal way.
pub struct Scripted {
    model: Box<dyn MemoryModel>,
    script: Vec<Move>,
    started: bool,
    picks: Vec<Pick>,
}

impl Scripted {
    pub fn new(model: Box<dyn MemoryModel>, script: Vec<Move>) -> Scripted {
        Scripted {
            model,
            script,
            started: false,
            picks: Vec::new(),
        }
    }
}

impl Search for Scripted {
    fn new_graph(&self) -> Graph {
        Graph::new(self.model.implicit())
    }

    fn next_execution(&mut self, _graph: &mut Graph) -> bool {
        !std::mem::replace(&mut self.started, true)
    }

    fn turn(&self, graph: &Graph) -> Turn {
        self.script
            .get(graph.len())
            .map_or(Turn::Greedy, |next| Turn::Thread(next.thread))
    }

    fn extend(&mut self, graph: &mut Graph, request: &Request, _may_wait: bool) -> bool {
        let maximal = picks::maximal(graph, request);
        let pick = self
            .script
            .get(graph.len())
            .map_or(maximal, |next| next.pick);
        picks::is_possible(graph, request, pick, &mut self.picks)
            && picks::try_push(graph, &mut *self.model, request, pick)
    }

    fn idle_round(&mut self, _graph: &mut Graph, round: &IdleRound<'_>) -> Idle {
        if round.outdated {
            Idle::Continue
        } else {
            Idle::Sleep
        }
    }

    fn progress(&self) -> f64 {
        f64::from(u8::from(self.started))
    }
}
