//! Programs that were ported to traced types by hand, as for loom, and are not rewritten.

use super::loops::PROBE_ROUNDS;
use super::memory::Block;
use super::running::{active, enter};
use super::{Executor, Feature};

/// A slow clock outlasts a probe, but not a loop that only watches it.
const SLOW_READINGS: u32 = 4 * PROBE_ROUNDS;

/// The execution has a leak unless the block at `address` is freed. Does nothing if not active.
pub fn must_free(address: *const u8) {
    if active() {
        enter(|executor| executor.must_free.push(address.addr()));
    }
}

/// Runs `free`, which takes no step, and checks what it frees for races even in a ported program.
pub fn with_checked_frees(free: impl FnOnce()) {
    if !active() {
        return free();
    }
    enter(|executor| executor.checks_frees = true);
    free();
    enter(|executor| executor.checks_frees = !executor.config.ported);
}

impl Executor {
    /// The blocks that had to be freed and were not.
    pub(super) fn unfreed_blocks(&self) -> Vec<Block> {
        let blocks = self.must_free.iter().filter_map(|&it| self.block_at(it));
        blocks.filter(|it| it.freed.is_none()).copied().collect()
    }

    /// How many of a thread's readings barely move its clock. Tests for loom read the real clock,
    /// and count on meeting their deadlines.
    pub(super) fn slow_readings(&self) -> u32 {
        match self.config.ported && !self.has(Feature::PassingTime) {
            true => SLOW_READINGS,
            false => 0,
        }
    }

    /// Whether a stuck execution may only be waiting for a deadline. If so, time passes from now on.
    pub(super) fn lets_time_pass(&mut self) -> bool {
        let was_read = self.threads.iter().any(|it| it.clock_readings != 0);
        let helps = was_read && self.slow_readings() != 0;
        self.facts
            .extend(helps.then_some(Feature::PassingTime as u64));
        helps
    }
}
