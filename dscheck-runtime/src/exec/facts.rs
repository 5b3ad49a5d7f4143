//! What an executor learns about the program, and keeps from one execution to the next.
//!
//! A primitive or a rule assumes the cheap case until an execution shows otherwise. It then learns
//! a fact, which is a number, and the search begins again. Replay tokens and checkpoints hold facts,
//! so the numbers here never change. Those below 32, and salts below 200, are for `traced`.

use super::running::enter;
use super::step::site_with;
use super::{Ending, Executor, Site};
use crate::engine::ThreadId;

/// Something in the program that calls for another search than the default one.
#[derive(Clone, Copy)]
pub enum Feature {
    /// Atomic blocks.
    Blocks = 32,
    /// Threads that are declared alike.
    AlikeThreads,
    /// See [`membarrier`](super::membarrier).
    ProcessWideFence,
    /// See [`redundant`](super::redundant).
    Redundancy = 48,
    /// A ported program waits for a deadline.
    PassingTime = 56,
}

impl Feature {
    /// Returns if the search knows of the feature, and otherwise restarts it.
    pub(super) fn require(self) {
        if !knows(self as u64) {
            learn(self as u64);
        }
    }
}

/// The fact that thread 0 has compiler fences. Those of the other threads follow it.
pub(super) const HAS_COMPILER_FENCES: u64 = 1 << 10;

/// The salts of the facts about a line.
pub(super) mod salt {
    /// The atomic block here shares plain data with another.
    pub const SHARES_PLAIN_DATA: u8 = 200;
    /// A loop may wait at this step.
    pub const WAITS: u8 = 201;
    /// This loop polls, and has the first level of patience. The other levels follow.
    pub const PATIENCE: u8 = 240;
    /// This loop does not end by itself.
    pub const ENDLESS: u8 = u8::MAX;
}

/// The key of a fact about `site`, which is the same in every process.
pub fn site_key(site: Site, salt: u8) -> u64 {
    let file = site.file().as_bytes();
    // The end of the path tells files apart, and is the same in every checkout.
    let name = file[file.len().saturating_sub(16)..]
        .iter()
        .map(|&byte| byte.into());
    name.chain([site.line(), site.column(), salt.into()])
        .fold(0xcbf2_9ce4_8422_2325, |key, part| {
            (key ^ u64::from(part)).wrapping_mul(0x100_0000_01b3)
        })
}

/// The fact that a loop may wait at the step with this tag.
pub fn waiting_key(tag: usize) -> u64 {
    site_key(site_with(tag), salt::WAITS)
}

/// Whether `key` has been [learned](learn).
#[inline]
pub fn knows(key: u64) -> bool {
    enter(|executor| executor.knows(key))
}

/// Begins the whole search again, now knowing `key`.
pub fn learn(key: u64) -> ! {
    enter(|executor| executor.learn(key))
}

/// What earlier executions taught. A script means the same in another process only along with this.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Knowledge {
    /// The parent of each thread but main, in the order of their ids.
    pub parents: Vec<u32>,
    /// See [`learn`].
    pub facts: Vec<u64>,
}

impl Executor {
    #[inline(always)]
    pub(super) fn knows(&self, key: u64) -> bool {
        !self.facts.is_empty() && self.facts.contains(&key)
    }

    pub(super) fn learn(&mut self, key: u64) -> ! {
        assert!(
            !self.knows(key),
            "learning a fact twice would restart for ever"
        );
        self.facts.push(key);
        self.end(Ending::Restart)
    }

    /// Whether the program has been seen to use `feature`.
    pub fn has(&self, feature: Feature) -> bool {
        self.knows(feature as u64)
    }

    /// All that has been learned.
    pub fn facts(&self) -> &[u64] {
        &self.facts
    }

    /// What another executor needs to take over from this one.
    pub fn knowledge(&self) -> Knowledge {
        let parents = self
            .threads
            .iter()
            .skip(1)
            .map(|thread| thread.parent.0)
            .collect();
        Knowledge {
            parents,
            facts: self.facts.clone(),
        }
    }

    /// Replaces what the executor knows.
    pub fn adopt(&mut self, knowledge: &Knowledge) -> Result<(), String> {
        self.facts.clone_from(&knowledge.facts);
        let known = self.knowledge().parents;
        let shared = 1 + known
            .iter()
            .zip(&knowledge.parents)
            .take_while(|(ours, theirs)| ours == theirs)
            .count();
        self.threads.truncate(shared);
        self.by_name.retain(|id| id.index() < shared);
        for thread in &mut self.threads {
            thread.children.retain(|id| id.index() < shared);
        }
        for &parent in &knowledge.parents[shared - 1..] {
            if parent as usize >= self.threads.len() {
                return Err(format!(
                    "thread {parent} is named as a parent before it exists"
                ));
            }
            self.add_thread(Some(ThreadId(parent)))?;
        }
        Ok(())
    }
}
