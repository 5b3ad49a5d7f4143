//! The preemption bound: skips a graph if no schedule runs its settled events within the bound.
//!
//! A schedule of an execution, cut down to the settled events, has no more preemptions than before,
//! provided that a thread may stop for free after its last, unless its next is sure to come later.
//! So nothing within the bound is lost.

use std::collections::HashMap;

use super::{Filter, Lessons, Review, is_overtaken_for_good};
use crate::engine::{Action, EventId, Graph, Mark, Op, View};

/// The question is NP-hard. After this many states, a graph gets the benefit of the doubt.
const MOST_STATES: usize = 20_000;

/// A bound on the switches away from a thread that could have gone on.
pub struct Preemptions {
    bound: usize,
    /// A schedule is an interleaving, and not just any order of program order and reads-from.
    interleaved: bool,
    /// The lines at which a loop has been seen to wait.
    waits: Lessons,
    cut_off: bool,
    /// Each lane's settled events.
    lanes: Vec<Vec<Step>>,
    /// For each lane, its next step after those and a settled write that this cannot precede.
    held_back: Vec<Option<(Step, EventId)>>,
    /// For each write, a range of `accesses`: those to its location that it has to follow.
    overwritten: Vec<(usize, usize)>,
    accesses: Vec<EventId>,
    /// For each location, whether it is a lock.
    claimed: Vec<bool>,
    /// How far the threads have got at a switch, and the most preemptions that were left there.
    seen: HashMap<Vec<u32>, usize>,
}

#[derive(Clone, Copy)]
struct Step {
    id: EventId,
    /// The thread may be waiting before it, or has said that others may run.
    may_wait: bool,
}

impl Preemptions {
    pub fn new(bound: usize, interleaved: bool, waits: Lessons) -> Preemptions {
        Preemptions {
            bound,
            interleaved,
            waits,
            cut_off: false,
            lanes: Vec::new(),
            held_back: Vec::new(),
            overwritten: Vec::new(),
            accesses: Vec::new(),
            claimed: Vec::new(),
            seen: HashMap::new(),
        }
    }

    fn collect_steps(&mut self, graph: &Graph, settled: View<'_>) {
        self.lanes.resize_with(graph.lanes(), Vec::new);
        self.lanes.iter_mut().for_each(Vec::clear);
        self.accesses.clear();
        self.claimed.clear();
        self.claimed.resize(graph.locations().len(), false);
        self.held_back.clear();
        self.held_back.resize(graph.lanes(), None);
        for (id, event) in (0..).map(EventId).zip(graph.events()) {
            let may_wait = match event.action {
                Action::Join(_) | Action::Access(Op::Await { .. }) => true,
                Action::Mark(Mark::Preemptible) => true,
                _ => event.repetition.is_bounded || event.reads && self.waits.knows(event.tag),
            };
            let (step, lane) = (Step { id, may_wait }, event.lane as usize);
            if !settled.contains(event) {
                if event.epoch == settled.0[lane] + 1 && event.location.exists() {
                    let rival = last_write_in(graph, settled, graph.last_write(event.location));
                    // Under a weak model, only a lock's later writes depend on its earlier ones.
                    let ordered = self.interleaved
                        || matches!(event.action, Action::Access(Op::Claim { .. }));
                    let is_behind =
                        ordered && rival.exists() && is_overtaken_for_good(graph, id, rival);
                    self.held_back[lane] = is_behind.then_some((step, rival));
                }
                continue;
            }
            self.lanes[lane].push(step);
            if let Action::Access(op) = event.action {
                self.accesses.push(id);
                self.claimed[event.location.index()] |= matches!(op, Op::Claim { .. });
            }
        }
    }

    fn order_accesses(&mut self, graph: &Graph) {
        self.overwritten.clear();
        self.overwritten.resize(graph.len(), (0, 0));
        if !self.interleaved {
            return;
        }
        let place = |&id: &EventId| (graph[id].location.0, graph.position(id));
        self.accesses.sort_unstable_by_key(place);
        let mut first = 0;
        for (index, &id) in self.accesses.iter().enumerate() {
            if graph[self.accesses[first]].location != graph[id].location {
                first = index;
            }
            if graph[id].writes {
                (self.overwritten[id.index()], first) = ((first, index), index);
            }
        }
    }

    fn is_ready(&self, graph: &Graph, done: View<'_>, id: EventId) -> bool {
        let is_done = |id: &EventId| !id.exists() || done.contains(&graph[*id]);
        let (event, (first, end)) = (&graph[id], self.overwritten[id.index()]);
        let joined = match event.action {
            Action::Join(thread) => graph.last_of(thread),
            _ => EventId::NONE,
        };
        let needed = [event.previous, event.source, joined];
        needed.iter().chain(&self.accesses[first..end]).all(is_done)
    }

    /// Runs the present thread of `lane` for as long as it can go, and lists each state in which it may be left.
    ///
    /// To go on is never worse than to be preempted, except that a write to a lock decides whether
    /// other threads block.
    fn run(&self, graph: &Graph, lane: usize, from: &State, stops: &mut Vec<State>) {
        let (mut done, left) = (from.0.clone(), from.1);
        while let Some(&Step { id, may_wait }) = self.lanes[lane].get(done[lane] as usize) {
            let (event, ready) = (&graph[id], self.is_ready(graph, View(&done), id));
            let free = may_wait || is_locked_out(graph, View(&done), id, event.source);
            let writes_lock = event.writes && self.claimed[event.location.index()];
            let moved = done[lane] != from.0[lane];
            if moved
                && (free || writes_lock || !ready)
                && let Some(left) = left.checked_sub(usize::from(!free))
            {
                stops.push((done.clone(), left));
            }
            if !ready {
                return;
            }
            done[lane] += 1;
            if event.action == Action::Finish {
                return stops.push((done, left));
            }
        }
        let preempted = self.held_back[lane].is_some_and(|(next, rival)| {
            let done = View(&done);
            !(done.contains(&graph[rival])
                || next.may_wait
                || is_locked_out(graph, done, next.id, rival))
        });
        stops.extend(left.checked_sub(preempted.into()).map(|left| (done, left)));
    }

    fn has_schedule(&mut self, graph: &Graph, settled: View<'_>) -> bool {
        self.seen.clear();
        let mut stops = vec![(vec![0; graph.lanes()], self.bound)];
        while let Some(state) = stops.pop() {
            if state.0 == settled.0 || self.seen.len() == MOST_STATES {
                return true;
            }
            if self.seen.get(&state.0).is_some_and(|&left| left >= state.1) {
                continue;
            }
            for lane in (0..graph.lanes()).filter(|&id| state.0[id] < settled.0[id]) {
                self.run(graph, lane, &state, &mut stops);
            }
            self.seen.insert(state.0, state.1);
        }
        false
    }
}

/// The view of the events that have run, and how many preemptions are left.
type State = (Vec<u32>, usize);

/// The last write in `events` that is `write` or comes before it in coherence order.
fn last_write_in(graph: &Graph, events: View<'_>, mut write: EventId) -> EventId {
    while write.exists() && !events.contains(&graph[write]) {
        write = graph[write].coherence_previous;
    }
    write
}

/// Whether `id` is a claim that would block after the events `done`, which have no write past `limit`.
fn is_locked_out(graph: &Graph, done: View<'_>, id: EventId, limit: EventId) -> bool {
    let Action::Access(claim @ Op::Claim { .. }) = graph[id].action else {
        return false;
    };
    !claim.admits(graph.value_of(&graph.request_of(id), last_write_in(graph, done, limit)))
}

impl Filter for Preemptions {
    fn skips(&mut self, graph: &Graph, settled: View<'_>) -> bool {
        self.collect_steps(graph, settled);
        self.order_accesses(graph);
        let skips = !self.has_schedule(graph, settled);
        self.cut_off |= skips;
        skips
    }

    /// A round that saw a word change is a retry, and the next would go another way. Any other waits.
    fn note_idle_round(&mut self, graph: &Graph, events: &[EventId]) {
        let round = || events.iter().map(|&id| &graph[id]);
        let reads = || round().filter(|event| event.reads);
        let saw_change = reads().any(|one| {
            reads().any(|other| other.location == one.location && other.value != one.value)
        });
        let wrote = round().any(|event| event.changes_memory());
        if saw_change && !wrote || round().any(|event| event.variant != 0) {
            return;
        }
        for event in reads() {
            self.waits.must_restart |= self.waits.learn(event.tag);
        }
    }

    fn review(&mut self, _graph: &Graph) -> Review {
        self.waits.review()
    }

    fn cut_off(&self) -> bool {
        self.cut_off
    }
}
