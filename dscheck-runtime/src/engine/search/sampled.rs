//! Executions drawn at random, each grown from nothing with no revisits.

use fastrand::Rng;

use super::{Search, Turn, picks};
use crate::engine::model::MemoryModel;
use crate::engine::{Action, Graph, Mark, Pick, Request, ThreadId};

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

/// Checking a stale access in full takes longer the more events there are, above all `SeqCst` ones.
/// Past these numbers, an access goes back only a few writes, and only where that needs no check.
const MOST_EVENTS_TO_CHECK: usize = 2000;
const MOST_SEQ_CST_TO_CHECK: u32 = 64;
const RECENT_WRITES: usize = 4;

/// A seeded sample of the executions.
///
/// The second execution repeats the first, which shows whether the program repeats itself.
pub struct Sampled {
    model: Box<dyn MemoryModel>,
    sampler: Sampler,
    seed: u64,
    random: Rng,
    iterations: u64,
    done: u64,
    /// An access takes any coherent write once in this many times, and else the latest.
    stale_odds: u32,
    /// Such an access leans to the oldest write.
    lagging: bool,
    /// The random sampler draws a thread once in this many steps, and else keeps the last.
    switch_odds: u32,
    /// The running thread has asked that others run.
    yielded: bool,
    priorities: Vec<i64>,
    lowest_priority: i64,
    drops: Vec<usize>,
    longest: usize,
    /// The steps that this execution has to repeat.
    expected: Vec<(ThreadId, Action, usize)>,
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
            seed,
            random: Rng::with_seed(seed),
            iterations,
            done: 0,
            stale_odds: 1,
            lagging: false,
            switch_odds: 1,
            yielded: false,
            priorities: Vec::new(),
            lowest_priority: 0,
            drops: Vec::new(),
            longest: 1,
            expected: Vec::new(),
            picks: Vec::new(),
        }
    }

    /// Some bugs need many stale reads or switches and others need few, so the odds vary, from
    /// every step to about once in an execution.
    fn draw_odds(&mut self) {
        let scales = 0..=self.longest.ilog2().max(3);
        self.stale_odds = 1 << self.random.u32(scales.clone());
        self.switch_odds = 1 << self.random.u32(scales);
        (self.lagging, self.yielded) = (self.random.u32(0..4) == 0, false);
        self.priorities.clear();
        self.drops.clear();
        for _ in 0..self.random.usize(0..=MOST_DROPS) {
            self.drops.push(self.random.usize(0..self.longest));
        }
    }

    fn priority(&mut self, thread: ThreadId) -> &mut i64 {
        while self.priorities.len() <= thread.index() {
            self.priorities.push(self.random.i64(1..));
        }
        &mut self.priorities[thread.index()]
    }

    fn drop_priority(&mut self, thread: ThreadId) {
        self.lowest_priority -= 1;
        *self.priority(thread) = self.lowest_priority;
    }

    /// Adds the event in a random way that the model allows, unless it has to block.
    fn push_any(&mut self, graph: &mut Graph, request: &Request) -> bool {
        picks::coherent(graph, request, &mut self.picks);
        let is_access = matches!(request.action, Action::Access(_));
        let is_long = is_access
            && (graph.len() > MOST_EVENTS_TO_CHECK
                || graph.seq_cst_events() > MOST_SEQ_CST_TO_CHECK);
        if is_long {
            self.picks
                .drain(..self.picks.len().saturating_sub(RECENT_WRITES));
        }
        while !self.picks.is_empty() {
            let oldest = is_access && self.lagging && self.random.u32(0..8) != 0;
            let place = if oldest {
                0
            } else {
                self.random.usize(0..self.picks.len())
            };
            let pick = self.picks.remove(place);
            let pushed = match is_long {
                true => self.push_if_plain(graph, request, pick),
                false => picks::try_push(graph, &mut *self.model, request, pick),
            };
            if pushed {
                return true;
            }
        }
        false
    }

    fn push_if_plain(&self, graph: &mut Graph, request: &Request, pick: Pick) -> bool {
        let id = graph.push(request, pick);
        let allowed =
            graph[id].latest || !graph.may_have_blocks() && self.model.plainly_allows_stale(graph);
        if !allowed {
            graph.truncate(id.index());
        }
        allowed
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
        self.expected.clear();
        if self.done == 2 {
            self.random.seed(self.seed);
            let steps = graph.events().iter();
            self.expected
                .extend(steps.map(|event| (event.thread, event.action, event.tag)));
        } else {
            self.longest = self.longest.max(graph.len());
        }
        graph.truncate(0);
        self.draw_odds();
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
        let switches =
            std::mem::take(&mut self.yielded) || self.random.u32(0..self.switch_odds) == 0;
        let last = graph.events().last().map(|event| event.thread);
        last.filter(|last| !switches && runnable.contains(last))
            .or_else(|| self.random.choice(runnable).copied())
    }

    fn extend(&mut self, graph: &mut Graph, request: &Request, _may_wait: bool) -> bool {
        let step = (request.thread, request.action, request.tag);
        if self
            .expected
            .get(graph.len())
            .is_some_and(|expected| *expected != step)
        {
            return false;
        }
        if self.drops.contains(&graph.len()) {
            self.drop_priority(request.thread);
        }
        if request.action == Action::Mark(Mark::Preemptible) {
            self.yielded(request.thread);
        }
        let is_choice = matches!(
            request.action,
            Action::Choose {
                spurious: false,
                ..
            }
        );
        let strays = is_choice || self.random.u32(0..self.stale_odds) == 0;
        if !(strays && self.push_any(graph, request)) {
            graph.push(request, picks::maximal(graph, request));
        }
        true
    }

    /// Only half the time, since a sleep or a yield orders nothing.
    fn yielded(&mut self, thread: ThreadId) {
        if self.random.bool() {
            self.yielded = true;
            self.drop_priority(thread);
        }
    }

    fn progress(&self) -> f64 {
        self.done as f64 / self.iterations as f64
    }
}
