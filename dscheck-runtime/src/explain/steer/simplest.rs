//! Looks for the simplest execution that reaches each of some goals.
//!
//! The main tool is a best-first search over plans, each one deviation longer than its parent. If
//! that runs dry within the effort allowed, nothing simpler exists. If not, the best so far is shrunk:
//! its stretches are merged, and its deviations are dropped as in delta debugging.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::guided::{Seen, Survey};
use super::{Cost, Course, Deviation, Log, Pilot, Plan, Route, steps_taken};
use crate::exec::{Config, Ending, Executor};

/// What starting a run costs, in steps.
const STEPS_PER_START: usize = 10;

/// How long to look. The steps make the result repeatable; the time is for programs that compute.
#[derive(Clone, Copy)]
pub struct Effort {
    pub steps: usize,
    pub time: Duration,
}

/// Which goal an execution has reached, if any.
type Judge<'a> = &'a dyn Fn(&Executor, &Ending) -> Option<usize>;

pub struct Simplifier<'a, 'p> {
    pilot: &'a mut Pilot<'p>,
    judge: Judge<'a>,
    /// The simplest execution so far for each goal.
    pub best: Vec<Option<Log>>,
    steps_left: usize,
}

/// A plan to try: its parent and one more deviation. The most promising is the greatest.
type Candidate = Reverse<(u32, Cost, Option<Deviation>, Rc<Plan>)>;

impl<'a, 'p> Simplifier<'a, 'p> {
    pub fn new(pilot: &'a mut Pilot<'p>, goals: usize, judge: Judge<'a>) -> Self {
        Simplifier {
            pilot,
            judge,
            best: vec![None; goals],
            steps_left: 0,
        }
    }

    /// Runs a course, and keeps it if it is the simplest for its goal. True if it is.
    fn try_course(&mut self, course: Course) -> bool {
        if self.pilot.executor.out_of_time() {
            self.steps_left = 0;
            return false;
        }
        let (ending, log) = self.pilot.run(course);
        let executor = &mut *self.pilot.executor;
        self.steps_left = self
            .steps_left
            .saturating_sub(executor.steps_run() + STEPS_PER_START);
        let Some(goal) = (self.judge)(executor, &ending) else {
            return false;
        };
        let is_simpler = self.best[goal]
            .as_ref()
            .is_none_or(|best| log.cost < best.cost);
        if is_simpler {
            self.best[goal] = Some(log);
        }
        is_simpler
    }

    pub fn try_route(&mut self, route: Route) -> bool {
        self.try_course(Course {
            route,
            ..Course::default()
        })
    }

    pub fn improve(&mut self, effort: Effort) {
        let config = *self.pilot.executor.config();
        let turns = self
            .best
            .iter()
            .flatten()
            .map(|log| log.cost.turns as usize);
        // A much longer execution is no simpler to read, and an endless one would take all the effort.
        let max_steps = config.max_steps.min(2 * turns.max().unwrap_or(0) + 1000);
        let deadline = || {
            config
                .deadline
                .into_iter()
                .chain([Instant::now() + effort.time])
                .min()
        };
        *self.pilot.executor.config() = Config {
            max_steps,
            deadline: deadline(),
            ..config
        };
        self.steps_left = effort.steps;
        if !self.search() {
            self.pilot.executor.config().deadline = deadline();
            self.steps_left = effort.steps;
            for goal in 0..self.best.len() {
                self.shrink(goal, |log| log.stretches.len(), pushed_forward);
                self.shrink(goal, |log| log.plan.len(), without_deviations);
                self.shrink(goal, |log| log.stretches.len(), pulled_back);
            }
        }
        *self.pilot.executor.config() = config;
    }

    /// What an execution must cost less than to be of use.
    fn bound(&self) -> Cost {
        let unreached = Cost {
            stale: u32::MAX,
            ..Cost::default()
        };
        let costs = self
            .best
            .iter()
            .map(|best| best.as_ref().map_or(unreached, |log| log.cost));
        costs.max().unwrap_or_default()
    }

    /// True if it has tried everything that could be simpler.
    fn search(&mut self) -> bool {
        let seen = Seen::default();
        let mut queue = BinaryHeap::new();
        queue.push(Candidate::default());
        while let Some(Reverse((_, cost, last, parent))) = queue.pop() {
            let bound = self.bound();
            if cost >= bound {
                continue;
            } else if self.steps_left == 0 {
                return false;
            }
            let plan: Rc<Plan> = Rc::new(parent.iter().copied().chain(last).collect());
            let found = Rc::default();
            let survey = Some(Survey {
                bound,
                seen: seen.clone(),
                found: Rc::clone(&found),
            });
            self.try_course(Course {
                survey,
                ..Plan::clone(&plan).into()
            });
            // Going by stale reads first would spend the effort on schedules with none.
            for (cost, next) in found.take() {
                let rank = cost.stale + cost.preemptions;
                queue.push(Reverse((rank, cost, Some(next), plan.clone())));
            }
        }
        true
    }

    /// Tries `simplify` on windows of the best execution's `length` parts, the large windows first.
    fn shrink(
        &mut self,
        goal: usize,
        length: fn(&Log) -> usize,
        simplify: fn(&Log, Range<usize>) -> Option<Route>,
    ) {
        let mut size = self.best[goal].as_ref().map_or(0, length);
        let mut start = 0;
        while let Some(log) = self.best[goal]
            .as_ref()
            .filter(|_| size > 0 && self.steps_left > 0)
        {
            if start >= length(log) {
                (start, size) = (0, size * 2 / 3);
            } else if simplify(log, start..length(log).min(start + size))
                .is_some_and(|route| self.try_route(route))
            {
                let executor = &*self.pilot.executor;
                let events = steps_taken(executor.graph(), executor.steps_run());
                self.try_route(Route::smoothed(executor.graph(), &events));
            } else {
                start += size.div_ceil(2);
            }
        }
    }
}

/// Each thread has one stretch in the window: its earlier ones are pushed forward to its last.
fn pushed_forward(log: &Log, window: Range<usize>) -> Option<Route> {
    let mut route = Route::along(&log.stretches, &log.plan);
    let stretches = &log.stretches[..window.end];
    let has_later = |at: usize| {
        stretches[at + 1..]
            .iter()
            .any(|it| it.thread == stretches[at].thread)
    };
    let mut positions = 0..;
    route.order.retain(|_| {
        positions
            .next()
            .is_some_and(|at| !window.contains(&at) || !has_later(at))
    });
    (route.order.len() < log.stretches.len()).then_some(route)
}

/// Each thread has one stretch in the window: its later ones are pulled back to its first.
fn pulled_back(log: &Log, window: Range<usize>) -> Option<Route> {
    let mut route = Route::along(&log.stretches, &log.plan);
    let entries = &mut route.order.make_contiguous()[window];
    let (mut start, mut has_moved) = (0, false);
    while let Some(&(thread, _)) = entries.get(start) {
        let rest = start..entries.len();
        for at in rest {
            if entries[at].0 == thread {
                entries[start..=at].rotate_right(1);
                has_moved |= at > start;
                start += 1;
            }
        }
    }
    has_moved.then_some(route)
}

fn without_deviations(log: &Log, window: Range<usize>) -> Option<Route> {
    let mut plan = log.plan.clone();
    plan.drain(window);
    Some(Route {
        plan,
        ..Route::default()
    })
}
