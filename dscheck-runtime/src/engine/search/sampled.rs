//! Executions drawn at random, each grown from nothing with no revisits.

use fastrand::Rng;

use super::{Draws, Part, Search, Turn, picks};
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

/// An execution depends on the lengths of those before it in its batch, and on no others but the first.
const BATCH: u64 = 64;
/// How many parts a sample is split into at a time.
const PARTS: u64 = 4;

/// A seeded sample of the executions.
///
/// The second execution repeats the first, which shows whether the program repeats itself.
pub struct Sampled {
    model: Box<dyn MemoryModel>,
    sampler: Sampler,
    left: Draws,
    random: Rng,
    /// The graph is that of the execution before the next.
    has_run: bool,
    /// An access takes any coherent write once in this many times, and else the latest.
    stale_odds: u32,
    /// Such an access leans to the oldest write.
    lagging: bool,
    /// The random sampler draws a thread once in this many steps, and else keeps the last.
    switch_odds: u32,
    /// The running thread has asked that others run.
    yielded: bool,
    /// Each thread's, drawn when it is first needed.
    priorities: Vec<Option<i64>>,
    lowest_priority: i64,
    drops: Vec<usize>,
    /// The steps that this execution has to repeat.
    expected: Vec<(ThreadId, Action, usize)>,
    picks: Vec<Pick>,
}

impl Sampled {
    /// A sample of `iterations` executions.
    pub fn new(
        model: Box<dyn MemoryModel>,
        sampler: Sampler,
        iterations: u64,
        seed: u64,
    ) -> Sampled {
        Sampled {
            model,
            sampler,
            left: Draws {
                key: Rng::with_seed(seed).u64(..),
                next: 0,
                end: iterations,
                total: iterations,
                first_length: 1,
                longest: 1,
            },
            random: Rng::with_seed(seed),
            has_run: false,
            stale_odds: 1,
            lagging: false,
            switch_odds: 1,
            yielded: false,
            priorities: Vec::new(),
            lowest_priority: 0,
            drops: Vec::new(),
            expected: Vec::new(),
            picks: Vec::new(),
        }
    }

    /// Takes in the length of the execution that has just run, unless it is to be repeated.
    fn note_length(&mut self, graph: &Graph) {
        let left = &mut self.left;
        if std::mem::take(&mut self.has_run) && left.next > 1 {
            left.longest = left.longest.max(graph.len());
            if left.next == 2 {
                left.first_length = left.longest;
            }
        }
        if left.next.is_multiple_of(BATCH) {
            left.longest = left.first_length;
        }
    }

    /// Some bugs need many stale reads or switches and others need few, so the odds vary, from
    /// every step to about once in an execution.
    fn draw_odds(&mut self) {
        let scales = 0..=self.left.longest.ilog2().max(3);
        self.stale_odds = 1 << self.random.u32(scales.clone());
        self.switch_odds = 1 << self.random.u32(scales);
        (self.lagging, self.yielded) = (self.random.u32(0..4) == 0, false);
        self.priorities.clear();
        self.drops.clear();
        for _ in 0..self.random.usize(0..=MOST_DROPS) {
            self.drops.push(self.random.usize(0..self.left.longest));
        }
    }

    fn priority(&mut self, thread: ThreadId) -> &mut i64 {
        if self.priorities.len() <= thread.index() {
            self.priorities.resize(thread.index() + 1, None);
        }
        self.priorities[thread.index()].get_or_insert_with(|| self.random.i64(1..))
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
        self.note_length(graph);
        let Draws { next, end, .. } = self.left;
        if next >= end {
            return false;
        }
        self.expected.clear();
        if next == 1 {
            let steps = graph.events().iter();
            self.expected
                .extend(steps.map(|event| (event.thread, event.action, event.tag)));
        }
        (self.left.next, self.has_run) = (next + 1, true);
        self.start_over(graph);
        true
    }

    fn start_over(&mut self, graph: &mut Graph) {
        let Draws { key, next, .. } = self.left;
        // Seeds that are close would give much the same numbers.
        self.random
            .seed(Rng::with_seed(key.wrapping_add((next - 1).max(1))).u64(..));
        graph.truncate(0);
        self.draw_odds();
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
        if !(strays && !request.repetition.is_bounded && self.push_any(graph, request)) {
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

    fn split(&mut self, graph: &mut Graph) -> Option<Vec<Part>> {
        // The second execution has to follow the first.
        if self.left.next < 2 {
            return None;
        }
        self.note_length(graph);
        let mut rest = self.left;
        let size = (rest.end - rest.next).div_ceil(PARTS);
        let mut parts = Vec::new();
        while rest.next < rest.end {
            let cut = (rest.next + size).checked_next_multiple_of(BATCH);
            let end = cut.map_or(rest.end, |cut| cut.min(rest.end));
            parts.push(Part::Draws(Draws { end, ..rest }));
            rest.next = end;
        }
        self.left = rest;
        Some(parts)
    }

    fn resume(&mut self, part: &Part, _found: Option<(&Graph, &Request)>) -> bool {
        let Part::Draws(draws) = part else {
            return false;
        };
        self.left = *draws;
        draws.next <= draws.end && draws.first_length.min(draws.longest) > 0
    }

    fn progress(&self) -> f64 {
        self.left.next as f64 / self.left.total as f64
    }
}
