//! Loops that poll under a lock, and change something or seem to in every round.
//!
//! Their rounds cannot be echoed, since they write. Once such a loop has gone on for very long with
//! the same steps, the search restarts and takes it for a wait after a few of them. If that leaves
//! it waiting for good it may have had work left, so the search restarts with more patience.

use std::iter::successors;

use crate::engine::EventId;
use crate::exec::facts::{salt, site_key};
use crate::exec::thread::State;
use crate::exec::{Executor, Site};

/// How many like rounds in a row make a wait, at each level of patience but the last.
const PATIENCE: [u32; 3] = [3, 8, 32];
/// A loop whose like rounds add up to this many events is taken to be endless.
const MOST_EVENTS: usize = 20_000;

impl Executor {
    /// Whether the loop at `site` is waiting, after `rounds` in a row of the same `events`.
    pub(super) fn polls_in_vain(&mut self, site: Site, rounds: u32, events: usize) -> bool {
        if rounds < PATIENCE[0] {
            return false;
        }
        let is_endless = rounds as usize * events >= MOST_EVENTS.min(self.config.max_steps / 4);
        match self.level_of(site) {
            None if is_endless => self.learn(level_key(site, 0)),
            None => false,
            Some(level) => PATIENCE.get(level).map_or(is_endless, |&n| rounds >= n),
        }
    }

    /// Whether the round in hand may have found something new: another thread has written a word
    /// that it read since this one last did, and not in a poll of its own.
    pub(super) fn round_had_news(&self) -> bool {
        let is_foreign = |id: &EventId| id.exists() && self.graph[*id].thread != self.current;
        let round = &self.threads[self.current.index()].wait.round;
        let reads = round.iter().map(|&id| &self.graph[id]);
        reads
            .filter(|event| event.reads && event.writes)
            .any(|read| {
                let source = Some(read.source).filter(is_foreign);
                successors(source, |&id| {
                    Some(self.graph[id].coherence_previous).filter(is_foreign)
                })
                .any(|id| !self.loops.polled.contains(id))
            })
    }

    pub(super) fn note_polled_round(&mut self) {
        for id in &self.threads[self.current.index()].wait.round {
            self.loops.polled.insert(*id);
        }
    }

    /// The fact that gives more rounds to a loop that has been left waiting, if there is one.
    pub(in crate::exec) fn more_patience(&self) -> Option<u64> {
        let waiting = self.threads.iter().filter(|thread| {
            thread.wait.presumed && matches!(thread.state, State::Asleep | State::Spinning)
        });
        waiting
            .filter_map(|thread| thread.wait.site)
            .find_map(|site| {
                let level = self
                    .level_of(site)
                    .filter(|&level| level < PATIENCE.len())?;
                Some(level_key(site, level + 1))
            })
    }

    fn level_of(&self, site: Site) -> Option<usize> {
        let levels = 0..=PATIENCE.len();
        levels
            .take_while(|&level| self.knows(level_key(site, level)))
            .last()
    }
}

fn level_key(site: Site, level: usize) -> u64 {
    site_key(site, salt::PATIENCE + level as u8)
}
