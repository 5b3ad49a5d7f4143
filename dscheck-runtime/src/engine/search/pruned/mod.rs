//! Leaves out subtrees of a search.
//!
//! In the [`Exhaustive`] search a revisit deletes events, so what is wrong with a graph may be
//! right again further down, and to cut there would lose executions. But no revisit deletes or
//! changes an event that was not added maximally, a write that has revisited, or what those depend
//! on, nor anything before the first other read. That *settled* part of a graph is part of every
//! graph below it, and so it is all that a [`Filter`] may go by.

mod alike;
mod lessons;
mod preemptions;
mod unobserved;

use super::{Exhaustive, Idle, IdleRound, Part, Review, Search, Turn};
use crate::engine::{Action, EventId, Graph, Op, Request, ThreadId, View};
pub use alike::Alike;
pub use lessons::Lessons;
pub use preemptions::Preemptions;
pub use unobserved::Unobserved;

/// A reason to leave executions out.
pub trait Filter {
    /// Whether no execution is needed that has the `settled` events of `graph`.
    fn skips(&mut self, graph: &Graph, settled: View<'_>) -> bool;

    /// `request` is about to become an event.
    fn note_request(&mut self, _graph: &Graph, _request: &Request) {}

    /// These `events` were a round of a loop that had no effect.
    fn note_idle_round(&mut self, _graph: &Graph, _events: &[EventId]) {}

    /// See [`Search::review`].
    fn review(&mut self, graph: &Graph) -> Review;

    /// See [`Search::cut_off`].
    fn cut_off(&self) -> bool {
        false
    }

    /// Whether parts of the search can be filtered with no word of each other.
    fn is_divisible(&self) -> bool {
        true
    }
}

/// A depth-first search whose next execution may be passed over, with all that lies below it.
pub trait Prunable: Search {
    /// Turns `settled` from zeros into the view of the events that every graph below `graph` has.
    fn settle(&self, graph: &Graph, settled: &mut [u32]);

    /// The execution that it has just begun will not be run.
    fn skipped(&mut self) {}
}

impl Prunable for Exhaustive {
    fn settle(&self, graph: &Graph, settled: &mut [u32]) {
        for (id, event) in (0..).map(EventId).zip(graph.events()) {
            let settles = match event {
                event if !event.maximal() || event.displaced_claim => id,
                event if event.revisited => event.source,
                _ => continue,
            };
            graph.prefix(settles).add_to(settled);
        }
        for event in graph.events() {
            let settled = &mut settled[event.lane as usize];
            if event.reads && event.epoch > *settled {
                break;
            }
            *settled = event.epoch.max(*settled);
        }
    }
}

/// A search, less what its filters skip.
pub struct Pruned<S> {
    search: S,
    filters: Vec<Box<dyn Filter>>,
    settled: Vec<u32>,
}

impl<S: Prunable + 'static> Pruned<S> {
    /// Just `search` if there are no `filters`.
    pub fn boxed(search: S, filters: Vec<Box<dyn Filter>>) -> Box<dyn Search> {
        if filters.is_empty() {
            return Box::new(search);
        }
        Box::new(Pruned {
            search,
            filters,
            settled: Vec::new(),
        })
    }
}

impl<S: Prunable> Search for Pruned<S> {
    fn new_graph(&self) -> Graph {
        self.search.new_graph()
    }

    fn next_execution(&mut self, graph: &mut Graph) -> bool {
        while self.search.next_execution(graph) {
            self.settled.clear();
            self.settled.resize(graph.lanes(), 0);
            self.search.settle(graph, &mut self.settled);
            let settled = View(&self.settled);
            if !self.filters.iter_mut().any(|one| one.skips(graph, settled)) {
                return true;
            }
            self.search.skipped();
        }
        false
    }

    fn is_greedy(&self) -> bool {
        self.search.is_greedy()
    }

    fn turn(&self, graph: &Graph) -> Turn {
        self.search.turn(graph)
    }

    fn pick_thread(&mut self, graph: &Graph, runnable: &[ThreadId]) -> Option<ThreadId> {
        self.search.pick_thread(graph, runnable)
    }

    fn extend(&mut self, graph: &mut Graph, request: &Request, may_wait: bool) -> bool {
        for filter in &mut self.filters {
            filter.note_request(graph, request);
        }
        self.search.extend(graph, request, may_wait)
    }

    fn idle_round(&mut self, graph: &mut Graph, round: &IdleRound<'_>) -> Idle {
        for filter in &mut self.filters {
            filter.note_idle_round(graph, round.events);
        }
        self.search.idle_round(graph, round)
    }

    fn review(&mut self, graph: &Graph) -> Review {
        let mut result = self.search.review(graph);
        for filter in &mut self.filters {
            match filter.review(graph) {
                Review::Counts => {}
                Review::Redundant => result = Review::Redundant,
                learned => return learned,
            }
        }
        result
    }

    fn cut_off(&self) -> bool {
        self.filters.iter().any(|filter| filter.cut_off())
    }

    fn split(&mut self, graph: &mut Graph) -> Option<Vec<Part>> {
        let divisible = self.filters.iter().all(|filter| filter.is_divisible());
        divisible.then(|| self.search.split(graph))?
    }

    fn resume(&mut self, part: &Part, found: Option<(&Graph, &Request)>) -> bool {
        self.search.resume(part, found)
    }

    fn progress(&self) -> f64 {
        self.search.progress()
    }
}

/// Whether `event`, however it goes, finds no place in coherence order before the settled `rival`.
fn is_overtaken_for_good(graph: &Graph, event: EventId, rival: EventId) -> bool {
    let (event, rival) = (&graph[event], &graph[rival]);
    if event.location != rival.location || !rival.writes {
        return false;
    }
    let seen = graph.happens_before(event.previous);
    let mut first = rival.source;
    while first.exists() && graph[first].reads && !seen.contains(&graph[first]) {
        first = graph[first].source;
    }
    match event.action {
        Action::Access(Op::Claim { .. }) => true,
        Action::Access(Op::Update { .. }) => {
            rival.reads && (!first.exists() || seen.contains(&graph[first]))
        }
        _ => false,
    }
}
