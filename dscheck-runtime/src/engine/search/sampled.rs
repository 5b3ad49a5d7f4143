//! Executions drawn at random, each grown from nothing with no revisits.

use fastrand::Rng;

use super::{Idle, IdleRound, Search, Turn, picks};
use crate::engine::model::MemoryModel;
use crate::engine::{Action, Graph, Pick, Request, ThreadId};

/// How the next thread is drawn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sampler {
    /// Any thread that can run.
    Random,
    /// By priorities that drop at a few random steps (Burckhardt et al., ASPLOS 2010).
    Pct,
}

/// PCT draws up to this many priority drops, and so aims at bugs up to one deeper.
const MOST_DROPS: usize = 4;

/// A seeded sample of the executions.
pub struct Sampled {
    model: Box<dyn MemoryModel>,
    sampler: Sampler,
    random: Rng,
    iterations: u64,
    done: u64,
    /// An access takes any coherent write once in this many times, and else the latest.
    stale_odds: u32,
    /// The random sampler draws a thread once in this many steps, and else keeps the last.
    switch_odds: u32,
    priorities: Vec<i64>,
    lowest_priority: i64,
    drops: Vec<usize>,
    longest: usize,
    picks: Vec<Pick>,
}

impl Sampled {
    pub fn new(
        model: Box<dyn MemoryModel>,
        sampler: Sampler,
        iterations: u64,
        seed: u64,
    ) -> Sampled {
        Sampled {
            model,
            sampler,
            random: Rng::with_seed(seed),
            iterations,
            done: 0,
            stale_odds: 1,
            switch_odds: 1,
            priorities: Vec::new(),
            lowest_priority: 0,
            drops: Vec::new(),
            longest: 1,
            picks: Vec::new(),
        }
    }

    fn priority(&mut self, thread: ThreadId) -> &mut i64 {
        while self.priorities.len() <= thread.index() {
            self.priorities.push(self.random.i64(1..));
        }
        &mut self.priorities[thread.index()]
    }
}

impl Search for Sampled {
    fn new_graph(&self) -> Graph {
        Graph::new(self.model.implicit())
    }

    fn next_execution(&mut self, graph: &mut Graph) -> bool {
        if self.done == self.iterations {
            return false;
        }
        self.done += 1;
        self.longest = self.longest.max(graph.len());
        graph.truncate(0);
        // Some bugs need many stale reads or switches and others need few, so the odds vary.
        self.stale_odds = 1 << self.random.u32(0..4);
        self.switch_odds = 1 << self.random.u32(0..4);
        self.priorities.clear();
        self.drops.clear();
        for _ in 0..self.random.usize(0..=MOST_DROPS) {
            self.drops.push(self.random.usize(0..self.longest));
        }
        true
    }

    fn turn(&self, _graph: &Graph) -> Turn {
        Turn::Ask
    }

    fn pick_thread(&mut self, graph: &Graph, runnable: &[ThreadId]) -> Option<ThreadId> {
        if self.sampler == Sampler::Pct {
            return runnable
                .iter()
                .copied()
                .max_by_key(|&thread| *self.priority(thread));
        }
        match graph.events().last() {
            Some(last)
                if self.random.u32(0..self.switch_odds) != 0 && runnable.contains(&last.thread) =>
            {
                Some(last.thread)
            }
            _ => Some(runnable[self.random.usize(0..runnable.len())]),
        }
    }

    fn extend(&mut self, graph: &mut Graph, request: &Request, _may_wait: bool) -> bool {
        if self.drops.contains(&graph.len()) {
            self.yielded(request.thread);
        }
        if matches!(
            request.action,
            Action::Choose {
                spurious: false,
                ..
            }
        ) || self.random.u32(0..self.stale_odds) == 0
        {
            picks::coherent(graph, request, &mut self.picks);
            while !self.picks.is_empty() {
                let pick = self
                    .picks
                    .swap_remove(self.random.usize(0..self.picks.len()));
                if picks::try_push(graph, &mut *self.model, request, pick) {
                    return true;
                }
            }
        }
        graph.push(request, picks::maximal(graph, request));
        true
    }

    fn idle_round(&mut self, _graph: &mut Graph, round: &IdleRound<'_>) -> Idle {
        if round.outdated {
            Idle::Continue
        } else {
            Idle::Sleep
        }
    }

    fn yielded(&mut self, thread: ThreadId) {
        self.lowest_priority -= 1;
        *self.priority(thread) = self.lowest_priority;
    }

    fn progress(&self) -> f64 {
        self.done as f64 / self.iterations as f64
    }
}
