//! Orders the events of a graph so that few reads are stale and few threads are preempted.

use std::collections::VecDeque;

use super::{Choice, Deviation, Plan, Point, Stretch};
use crate::engine::{Action, Event, EventId, Graph, ThreadId};

/// How far ahead a thread is tried when choosing the next.
const LOOKAHEAD: usize = 64;

/// The way to run a graph again: which event each turn is for, and what its accesses see.
#[derive(Clone, Default)]
pub struct Route {
    /// Threads and sequence numbers.
    pub order: VecDeque<(ThreadId, u32)>,
    pub plan: Plan,
}

impl Route {
    /// Runs `events`, which are closed under program order and reads-from, in the given order.
    pub fn through(graph: &Graph, events: &[EventId]) -> Route {
        let mut route = Route::default();
        let mut placed = vec![false; graph.len()];
        let mut latest = vec![0; graph.locations().len()];
        for &id in events {
            let event = &graph[id];
            let mut missed = 0;
            if let Some(latest) = latest.get_mut(event.location.index()) {
                let newer = graph
                    .writes_after(id)
                    .take_while(|&write| graph.rank(write) <= *latest);
                missed = newer.filter(|write| placed[write.index()]).count() as u32;
                *latest = graph.rank(graph.write_seen(id)).max(*latest);
            }
            if missed > 0 || event.variant > 0 {
                let at = Point::Event(event.thread, event.sequence);
                route.plan.push(Deviation {
                    at,
                    choice: Choice::Pick {
                        missed,
                        variant: event.variant,
                    },
                });
            }
            placed[id.index()] = true;
            route.order.push_back((event.thread, event.sequence));
        }
        route
    }

    /// Runs an execution again, with one entry of the order for each of its stretches.
    pub fn along(stretches: &[Stretch], plan: &Plan) -> Route {
        let (mut route, mut events) = (Route::default(), Vec::new());
        for (rank, stretch) in stretches.iter().enumerate() {
            let (thread, next) = (stretch.thread.index(), stretches.get(rank + 1));
            events.resize(events.len().max(thread + 1), 0);
            events[thread] += next.map_or(stretch.turns, |next| next.start - stretch.start) as u32;
            route.order.push_back((stretch.thread, events[thread]));
        }
        route.plan = plan.clone();
        route.plan.retain(|it| matches!(it.at, Point::Event(..)));
        route
    }

    /// As [`through`](Self::through), in an order that is easier to follow.
    pub fn smoothed(graph: &Graph, events: &[EventId]) -> Route {
        Route::through(graph, &Sorter::new(graph, events).sort())
    }
}

/// The first `length` events, without those that only mark a thread as blocked.
pub fn steps_taken(graph: &Graph, length: usize) -> Vec<EventId> {
    (0..length as u32)
        .map(EventId)
        .filter(|&id| !graph[id].blocked)
        .collect()
}

/// A greedy topological sort that keeps to one thread for as long as nothing goes stale.
struct Sorter<'a> {
    graph: &'a Graph,
    /// The events still to place, for each thread, last first.
    left: Vec<Vec<EventId>>,
    /// The threads that have been spawned and have events left, in order.
    live: Vec<usize>,
    /// For each location, the accesses still to place.
    accesses: Vec<Unplaced>,
    placed: Vec<bool>,
    order: Vec<EventId>,
}

impl<'a> Sorter<'a> {
    fn new(graph: &'a Graph, events: &[EventId]) -> Sorter<'a> {
        let mut sorter = Sorter {
            graph,
            left: vec![Vec::new(); graph.threads()],
            live: vec![ThreadId::MAIN.index()],
            accesses: vec![Unplaced::default(); graph.locations().len()],
            placed: vec![false; graph.len()],
            order: Vec::new(),
        };
        for &id in events.iter().rev() {
            sorter.put_back(id);
        }
        sorter
    }

    fn sort(mut self) -> Vec<EventId> {
        loop {
            let placed = self.order.len();
            let best = (0..self.live.len()).rev().filter_map(|at| {
                let thread = self.live[at];
                Some((self.merit(thread)?, thread))
            });
            let thread = match best.max_by_key(|&(merit, _)| merit) {
                Some((_, thread)) => thread,
                None => match self.forced() {
                    Some(thread) => self.place(thread),
                    None => return self.order,
                },
            };
            self.run(thread, usize::MAX);
            for &id in &self.order[placed..] {
                if let Action::Spawn(child) = self.graph[id].action {
                    let at = self.live.partition_point(|&it| it < child.index());
                    self.live.insert(at, child.index());
                }
            }
            self.live.retain(|&it| !self.left[it].is_empty());
        }
    }

    /// Whether the thread would end, whether it would stop without being preempted, and how far
    /// it would get.
    fn merit(&mut self, thread: usize) -> Option<(bool, bool, usize)> {
        let length = self.run(thread, LOOKAHEAD);
        let stops_freely = length == LOOKAHEAD
            || self
                .next(thread)
                .is_none_or(|id| may_block(&self.graph[id]));
        let ends = self.next(thread).is_none();
        for _ in 0..length {
            let tried = self.order.pop()?;
            self.put_back(tried);
        }
        (length > 0).then_some((ends, stops_freely, length))
    }

    /// Every ready event would make another stale, so keep to the last thread if it can go on.
    fn forced(&self) -> Option<usize> {
        let last = self.order.last().map(|&id| self.graph[id].thread.index());
        let mut threads = last.into_iter().chain(self.live.iter().copied());
        threads.find(|&thread| self.next(thread).is_some_and(|id| self.is_ready(id)))
    }

    fn run(&mut self, thread: usize, limit: usize) -> usize {
        let mut length = 0;
        while length < limit
            && self
                .next(thread)
                .is_some_and(|id| self.is_ready(id) && !self.overtakes(id))
        {
            self.place(thread);
            length += 1;
        }
        length
    }

    fn next(&self, thread: usize) -> Option<EventId> {
        self.left[thread].last().copied()
    }

    fn is_ready(&self, id: EventId) -> bool {
        let event = &self.graph[id];
        let awaited = match event.action {
            Action::Join(other) => self.graph.last_of(other),
            _ => event.source,
        };
        [event.previous, awaited]
            .iter()
            .all(|it| !it.exists() || self.placed[it.index()])
    }

    /// Whether this is a write that an access still to come does not see.
    fn overtakes(&self, id: EventId) -> bool {
        let event = &self.graph[id];
        event.writes
            && self.accesses[event.location.index()].first < self.graph.position(id) as usize
    }

    fn place(&mut self, thread: usize) -> usize {
        if let Some(id) = self.left[thread].pop() {
            if let Some(accesses) = self.accesses.get_mut(self.graph[id].location.index()) {
                accesses.remove(self.graph.position(id) as usize);
            }
            self.placed[id.index()] = true;
            self.order.push(id);
        }
        thread
    }

    fn put_back(&mut self, id: EventId) {
        self.left[self.graph[id].thread.index()].push(id);
        if let Some(accesses) = self.accesses.get_mut(self.graph[id].location.index()) {
            accesses.insert(self.graph.position(id) as usize);
        }
        self.placed[id.index()] = false;
    }
}

/// How many accesses to one location are at each [position](Graph::position).
#[derive(Clone, Default)]
struct Unplaced {
    counts: Vec<u32>,
    /// The least position that has any, or else the length of `counts`.
    first: usize,
}

impl Unplaced {
    fn insert(&mut self, position: usize) {
        if self.first == self.counts.len() || position < self.first {
            self.first = position;
        }
        self.counts.resize(self.counts.len().max(position + 1), 0);
        self.counts[position] += 1;
    }

    fn remove(&mut self, position: usize) {
        self.counts[position] -= 1;
        while self.counts.get(self.first) == Some(&0) {
            self.first += 1;
        }
    }
}

fn may_block(event: &Event) -> bool {
    match event.action {
        Action::Access(op) => op.may_block(),
        action => matches!(action, Action::Join(_)),
    }
}
