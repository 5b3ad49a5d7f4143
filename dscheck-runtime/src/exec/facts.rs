//! What an executor learns about the program, and keeps from one execution to the next.
//!
//! A primitive or a rule assumes the cheap case until an execution shows otherwise. It then learns
//! a fact, which is a number, and the search begins again. Replay tokens and checkpoints hold facts,
//! so the numbers here never change. Those below 32, and salts below 200, are for `traced`.

use super::step::{Site, site_with};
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
    /// A thread waits by taking a lock again and again.
    PolledLock = 57,
    /// A mapping is protected, resized or unmapped in part, so it cannot be a block of the heap.
    Pages = 63,
    /// An atomic operation could take a new block for a freed one, if they had one address.
    ComparesAddresses = 64,
    /// A thread is given the lowest of the fitting addresses that it has freed.
    ReusesLowest,
    /// It is given the highest.
    ReusesHighest,
}

/// The fact that thread 0 has compiler fences. Those of the other threads follow it.
pub(super) const HAS_COMPILER_FENCES: u64 = 1 << 10;

/// The salts of the facts about a line.
pub(super) mod salt {
    /// The atomic block here shares plain data with another.
    pub const SHARES_PLAIN_DATA: u8 = 200;
    /// A loop may wait at this step.
    pub const WAITS: u8 = 201;
    /// This step is in a loop that has made an execution too long.
    pub const ENDLESS: u8 = 202;
    /// This step is in a loop that did not give up when it was starved.
    pub const PERSISTS: u8 = 203;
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

/// The fact that `thread` looks at the state of the lock at `address` without waiting for it.
pub(super) fn probing_key(address: usize, thread: ThreadId) -> u64 {
    (address as u64 ^ u64::from(thread.0).rotate_right(16)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The fact that `thread` does not give up when it is starved at `site`, where it reads `address`.
pub(super) fn persisting_key(site: Site, address: usize, thread: ThreadId) -> u64 {
    site_key(site, salt::PERSISTS) ^ probing_key(address, thread)
}

/// What earlier executions taught. A script means the same in another process only along with this.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Knowledge {
    /// The parent of each thread but main, in the order of their ids.
    pub parents: Vec<u32>,
    /// See [`learn`](super::learn).
    pub facts: Vec<u64>,
}

/// All that has been learned.
#[derive(Default)]
pub(super) struct Facts(pub Vec<u64>);

impl Facts {
    #[inline(always)]
    pub fn knows(&self, key: u64) -> bool {
        !self.0.is_empty() && self.0.contains(&key)
    }

    #[inline(always)]
    pub fn has(&self, feature: Feature) -> bool {
        self.knows(feature as u64)
    }
}
