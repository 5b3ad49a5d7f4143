//! The search that runs one planned execution and notes what else it could have done.
//!
//! This runs on the program's threads. Its maps have no random keys, since drawing those there would
//! change the keys of the program's own.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use super::{Choice, Cost, Deviation, Plan, Point, Route, Stretch};
use crate::engine::model::MemoryModel;
use crate::engine::search::{Search, Turn, picks};
use crate::engine::{Action, EventId, Graph, Mark, Pick, Request, ThreadId};

type Map<K, V> = HashMap<K, V, BuildHasherDefault<DefaultHasher>>;

/// What a run did.
#[derive(Clone, Default)]
pub struct Log {
    /// The deviations that took effect. As a plan, they give the same execution.
    pub plan: Plan,
    pub cost: Cost,
    pub stretches: Vec<Stretch>,
}

/// The least cost at which each state has been reached.
pub type Seen = Rc<RefCell<Map<u64, Cost>>>;

/// Asks a run for the deviations that could follow its plan's last.
#[derive(Clone)]
pub struct Survey {
    /// The run is given up when it costs this much.
    pub bound: Cost,
    /// It is also given up in a state that was reached as cheaply before.
    pub seen: Seen,
    /// Each deviation that it could have made, with the cost just after it.
    pub found: Rc<RefCell<Vec<(Cost, Deviation)>>>,
}

/// How a run is steered.
#[derive(Clone, Default)]
pub struct Course {
    pub route: Route,
    pub survey: Option<Survey>,
    /// Give up when the route's order ends.
    pub stop_at_end: bool,
    /// Run the finished graph once more, to see whether the program repeats it.
    pub twice: bool,
}

impl From<Plan> for Course {
    fn from(plan: Plan) -> Course {
        Course {
            route: Route {
                plan,
                ..Route::default()
            },
            ..Course::default()
        }
    }
}

pub struct Guided {
    model: Box<dyn MemoryModel>,
    course: Course,
    /// The deviations still to come.
    planned: Map<Point, Choice>,
    log: Rc<RefCell<Log>>,
    runs: u8,
    turns: Vec<u32>,
    previous: ThreadId,
    yielded: bool,
    /// A hash of the graph that does not depend on the order of its events.
    graph_hash: u64,
    given_up: bool,
}

impl Guided {
    pub fn new(model: Box<dyn MemoryModel>, course: Course, log: Rc<RefCell<Log>>) -> Guided {
        let first = Stretch {
            thread: ThreadId::MAIN,
            preempts: false,
            start: 0,
            turns: 0,
        };
        log.borrow_mut().stretches.push(first);
        let mut planned = Map::default();
        for deviation in &course.route.plan {
            planned.insert(deviation.at, deviation.choice);
        }
        Guided {
            model,
            planned,
            runs: 1 + u8::from(course.twice),
            course,
            log,
            turns: vec![0],
            previous: ThreadId::MAIN,
            yielded: false,
            graph_hash: 0,
            given_up: false,
        }
    }

    fn survey(&self) -> Option<&Survey> {
        self.course
            .survey
            .as_ref()
            .filter(|_| self.planned.is_empty() && !self.given_up)
    }

    fn next_in_line(&self, runnable: &[ThreadId]) -> ThreadId {
        let first = self.previous.index() + usize::from(self.yielded);
        let mut threads = runnable.iter().copied();
        threads
            .find(|thread| thread.index() >= first)
            .unwrap_or(runnable[0])
    }

    /// The first thread in the route's order that has that event to come and can run.
    fn next_on_route(&mut self, graph: &Graph, runnable: &[ThreadId]) -> Option<ThreadId> {
        let order = &mut self.course.route.order;
        while let Some(&(thread, sequence)) = order.front() {
            if runnable.contains(&thread) && next_sequence(graph, thread) <= sequence {
                return Some(thread);
            }
            order.pop_front();
        }
        self.given_up |= self.course.stop_at_end;
        None
    }

    fn cost_of_running(&self, thread: ThreadId, runnable: &[ThreadId]) -> Cost {
        let mut cost = self.log.borrow().cost;
        cost.turns += 1;
        if thread != self.previous {
            cost.switches += 1;
            cost.preemptions += u32::from(!self.yielded && runnable.contains(&self.previous));
        }
        cost
    }

    fn cost_of_picking(&self, request: &Request, missed: u32, variant: u32) -> Cost {
        let mut cost = self.log.borrow().cost;
        let is_choice = matches!(
            request.action,
            Action::Choose {
                spurious: false,
                ..
            }
        );
        cost.stale += u32::from(missed > 0);
        cost.spurious += u32::from(variant > 0 && !is_choice);
        cost
    }

    fn is_worth_going_on(&self, survey: &Survey, runnable: &[ThreadId]) -> bool {
        let cost = self.log.borrow().cost;
        let state = hash((self.graph_hash, self.previous, self.yielded, runnable));
        let mut seen = survey.seen.borrow_mut();
        let is_new = seen.get(&state).is_none_or(|before| cost < *before);
        if is_new {
            seen.insert(state, cost);
        }
        is_new && cost < survey.bound
    }

    fn survey_threads(&mut self, at: Point, plainest: ThreadId, runnable: &[ThreadId]) {
        let Some(survey) = self.survey() else { return };
        if !self.is_worth_going_on(survey, runnable) {
            self.given_up = true;
            return;
        }
        for &other in runnable.iter().filter(|&&other| other != plainest) {
            survey.offer(
                self.cost_of_running(other, runnable),
                at,
                Choice::Run(other),
            );
        }
    }

    fn survey_picks(&self, at: Point, graph: &Graph, request: &Request) {
        let Some(survey) = self.survey() else { return };
        for (missed, Pick { variant, .. }) in ways(graph, request) {
            if missed == 0 && variant == 0 {
                continue;
            }
            let cost = self.cost_of_picking(request, missed, variant);
            survey.offer(cost, at, Choice::Pick { missed, variant });
        }
    }

    fn begin_turn(&mut self, thread: ThreadId, cost: Cost, start: usize) {
        let mut log = self.log.borrow_mut();
        let preempts = cost.preemptions > log.cost.preemptions;
        match log.stretches.last_mut() {
            Some(last) if last.thread == thread => last.turns += 1,
            _ => log.stretches.push(Stretch {
                thread,
                preempts,
                start,
                turns: 1,
            }),
        }
        log.cost = cost;
        if self.turns.len() <= thread.index() {
            self.turns.resize(thread.index() + 1, 0);
        }
        self.turns[thread.index()] += 1;
        (self.previous, self.yielded) = (thread, false);
    }

    /// Adds the event in the planned way, if the graph and the model allow it.
    fn push_planned(&mut self, graph: &mut Graph, request: &Request, deviation: Deviation) -> bool {
        let Choice::Pick { missed, variant } = deviation.choice else {
            return false;
        };
        let way =
            ways(graph, request).find(|(count, pick)| (*count, pick.variant) == (missed, variant));
        let pushed =
            way.is_some_and(|(_, pick)| picks::try_push(graph, &mut *self.model, request, pick));
        if pushed {
            let cost = self.cost_of_picking(request, missed, variant);
            let mut log = self.log.borrow_mut();
            log.cost = cost;
            log.plan.push(deviation);
        }
        pushed
    }

    fn hash_newest(&mut self, graph: &Graph) {
        let name = |id: EventId| id.exists().then(|| (graph[id].thread, graph[id].sequence));
        let event = &graph[graph.newest()];
        let links = [
            graph.newest(),
            event.source,
            event.coherence_previous,
            event.coherence_next,
        ];
        self.graph_hash = self
            .graph_hash
            .wrapping_add(hash((links.map(name), event.variant)));
    }
}

impl Survey {
    fn offer(&self, cost: Cost, at: Point, choice: Choice) {
        if cost < self.bound {
            self.found
                .borrow_mut()
                .push((cost, Deviation { at, choice }));
        }
    }
}

impl Search for Guided {
    fn new_graph(&self) -> Graph {
        Graph::new(self.model.implicit())
    }

    fn next_execution(&mut self, _graph: &mut Graph) -> bool {
        self.runs
            .checked_sub(1)
            .inspect(|&left| self.runs = left)
            .is_some()
    }

    fn is_planned(&self) -> bool {
        true
    }

    fn turn(&self, _graph: &Graph) -> Turn {
        Turn::Ask
    }

    fn wakes(&mut self, graph: &Graph, thread: ThreadId) -> bool {
        let at = Point::AfterTurn(self.previous, self.turns[self.previous.index()]);
        let choice = Choice::Run(thread);
        let mut order = self.course.route.order.iter();
        let next = order.find(|it| next_sequence(graph, it.0) <= it.1);
        let is_wanted = match self.planned.get(&at) {
            Some(planned) => *planned == choice,
            None => next.is_some_and(|it| it.0 == thread),
        };
        if is_wanted {
            self.planned.remove(&at);
            self.log.borrow_mut().plan.push(Deviation { at, choice });
            self.begin_turn(thread, self.cost_of_running(thread, &[]), graph.len());
        }
        is_wanted
    }

    fn pick_thread(&mut self, graph: &Graph, runnable: &[ThreadId]) -> Option<ThreadId> {
        let at = Point::AfterTurn(self.previous, self.turns[self.previous.index()]);
        let plainest = self.next_in_line(runnable);
        self.survey_threads(at, plainest, runnable);
        let thread = match self.planned.remove(&at) {
            Some(Choice::Run(thread)) if runnable.contains(&thread) => thread,
            _ => self.next_on_route(graph, runnable).unwrap_or(plainest),
        };
        if thread != plainest {
            self.log.borrow_mut().plan.push(Deviation {
                at,
                choice: Choice::Run(thread),
            });
        }
        self.begin_turn(thread, self.cost_of_running(thread, runnable), graph.len());
        Some(thread)
    }

    fn extend(&mut self, graph: &mut Graph, request: &Request, _may_wait: bool) -> bool {
        if self.given_up {
            return false;
        }
        let at = Point::Event(request.thread, next_sequence(graph, request.thread));
        self.survey_picks(at, graph, request);
        let planned = self
            .planned
            .remove(&at)
            .map(|choice| Deviation { at, choice });
        if !planned.is_some_and(|deviation| self.push_planned(graph, request, deviation)) {
            if planned.is_some() && self.course.survey.is_some() {
                return false;
            }
            graph.push(request, picks::maximal(graph, request));
        }
        self.yielded |= request.action == Action::Mark(Mark::Preemptible);
        if self.course.survey.is_some() {
            self.hash_newest(graph);
        }
        true
    }

    fn yielded(&mut self, _thread: ThreadId) {
        self.yielded = true;
    }

    fn progress(&self) -> f64 {
        0.0
    }
}

fn next_sequence(graph: &Graph, thread: ThreadId) -> u32 {
    let last = graph.events().get(graph.last_of(thread).index());
    1 + last
        .filter(|last| last.thread == thread)
        .map_or(0, |last| last.sequence)
}

/// Each coherent pick, with the number of writes that it misses.
fn ways(graph: &Graph, request: &Request) -> impl Iterator<Item = (u32, Pick)> {
    let mut all = Vec::new();
    picks::coherent(graph, request, &mut all);
    let latest = graph.rank(graph.last_write(request.location));
    all.into_iter()
        .map(move |pick| (latest - graph.rank(pick.write), pick))
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
