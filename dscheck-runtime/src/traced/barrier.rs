//! `Barrier`. What any thread did before it arrived happens before every thread leaves.

use std::cell::Cell;
use std::panic::{Location, RefUnwindSafe};
use std::{fmt, sync as real};

use super::parts::{Link, Word, inner, keep, step};
use crate::exec::{self, Operator, Order};

/// The traced [`std::sync::Barrier`].
pub struct Barrier {
    threads: u64,
    arrivals: Word,
    /// The word that ends the present round. Touched only right after an update of `arrivals`.
    gate: Link<Word>,
    real: real::Barrier,
}

// SAFETY: only checked executions use `gate`, and their threads all run on one OS thread.
unsafe impl Sync for Barrier {}
impl RefUnwindSafe for Barrier {}

/// The traced [`std::sync::BarrierWaitResult`].
#[derive(Debug)]
pub struct BarrierWaitResult {
    is_leader: bool,
}

impl BarrierWaitResult {
    /// True for one thread in each round.
    #[must_use]
    pub fn is_leader(&self) -> bool {
        self.is_leader
    }
}

impl Barrier {
    /// A barrier for `n` threads.
    #[must_use]
    pub const fn new(n: usize) -> Self {
        Self {
            threads: n as u64,
            arrivals: Word::new(0),
            gate: Cell::new(None),
            real: real::Barrier::new(n),
        }
    }

    /// Blocks until all the threads have arrived. The last to arrive leads.
    #[track_caller]
    pub fn wait(&self) -> BarrierWaitResult {
        let is_leader = if exec::active() {
            self.threads <= 1 || self.arrive()
        } else {
            self.real.wait().is_leader()
        };
        BarrierWaitResult { is_leader }
    }

    #[track_caller]
    fn arrive(&self) -> bool {
        let earlier = self
            .arrivals
            .update(Operator::Add, 1, Order::AcqRel, step!("wait"));
        let gate = self.gate.take().unwrap_or_else(|| keep(Word::new(0)));
        let is_last = (earlier + 1).is_multiple_of(self.threads);
        let step = inner!("wait", Location::caller());
        if is_last {
            gate.store(1, Order::Release, step);
        } else {
            self.gate.set(Some(gate));
            gate.wait(step);
        }
        is_last
    }
}

impl fmt::Debug for Barrier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}
