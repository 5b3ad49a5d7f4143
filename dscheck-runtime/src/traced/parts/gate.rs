//! One-time initialisation: one execution for each thread that can come first.

use super::{Word, inner};
use crate::exec::{self, Order, Step};

/// The values of `outcome` besides zero, which means that no attempt has ended or one is running.
const COMPLETE: u64 = 1;
const POISONED: u64 = 2;

/// Lets one thread through to initialise something, and makes the others wait for it.
///
/// It has two words so that a latecomer has a single value to read from each.
pub(in crate::traced) struct Gate {
    started: Word,
    outcome: Word,
}

/// What to do on finding that an earlier attempt panicked.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::traced) enum OnPoison {
    Panic,
    Ignore,
}

/// The right to initialise. Dropping it unfinished poisons the gate.
struct Attempt<'a> {
    gate: &'a Gate,
    outcome: u64,
    step: Step,
}

impl Gate {
    pub const fn new(complete: bool) -> Self {
        Self {
            started: Word::new(complete as u64),
            outcome: Word::new(if complete { COMPLETE } else { 0 }),
        }
    }

    /// Runs `initialise` unless another call has, or waits for the call that is running it.
    ///
    /// Outside a checked execution `initialise` sees to that itself. The gate only takes note, for
    /// a search that is started later.
    #[track_caller]
    pub fn once(&self, on_poison: OnPoison, step: Step, initialise: impl FnOnce()) {
        if !exec::active() {
            initialise();
            self.started.preset(1);
            self.outcome.preset(COMPLETE);
        } else if let Some(mut attempt) = self.enter(on_poison, step) {
            initialise();
            attempt.outcome = COMPLETE;
        }
    }

    #[track_caller]
    fn enter(&self, on_poison: OnPoison, step: Step) -> Option<Attempt<'_>> {
        let orders = (Order::Relaxed, Order::Relaxed);
        let mut won = self.started.exchange((0, 1), orders, step).is_ok();
        let step = inner!("wait for initialisation", step.site);
        while !won {
            if self.outcome.wait(step) == COMPLETE {
                return None;
            }
            on_poison.check();
            let orders = (Order::Acquire, Order::Relaxed);
            won = self.outcome.exchange((POISONED, 0), orders, step).is_ok();
        }
        Some(Attempt {
            gate: self,
            outcome: POISONED,
            step,
        })
    }

    pub fn is_complete(&self, step: Step) -> bool {
        self.outcome.load(Order::Acquire, step) == COMPLETE
    }

    /// Blocks until someone else has initialised.
    #[track_caller]
    pub fn wait(&self, on_poison: OnPoison, step: Step) {
        if on_poison == OnPoison::Ignore {
            self.outcome.wait_for(COMPLETE, step);
        } else if self.outcome.wait(step) == POISONED {
            on_poison.check();
        }
    }
}

impl OnPoison {
    #[track_caller]
    fn check(self) {
        assert!(
            self == Self::Ignore,
            "Once instance has previously been poisoned"
        );
    }
}

impl Drop for Attempt<'_> {
    fn drop(&mut self) {
        self.gate
            .outcome
            .store(self.outcome, Order::Release, self.step);
    }
}
