//! `Once`. The real one keeps the state; the gate sees that only one thread at a time enters it.

use std::fmt;
use std::sync::{self as real, OnceState};

use super::parts::{Gate, OnPoison, step};
use crate::exec;

/// The traced [`std::sync::Once`].
pub struct Once {
    gate: Gate,
    real: real::Once,
}

/// The traced [`std::sync::ONCE_INIT`].
#[deprecated(note = "the `Once::new()` function is now preferred")]
#[allow(clippy::declare_interior_mutable_const, reason = "as in std")]
pub const ONCE_INIT: Once = Once::new();

impl Once {
    /// A `Once` that has not run.
    #[must_use]
    #[allow(clippy::new_without_default, reason = "as in std")]
    pub const fn new() -> Self {
        Self {
            gate: Gate::new(false),
            real: real::Once::new(),
        }
    }

    /// Runs `f` if no call has run yet, and returns once one has finished.
    #[track_caller]
    pub fn call_once<F: FnOnce()>(&self, f: F) {
        let call = || self.real.call_once(f);
        self.gate.once(OnPoison::Panic, step!("call_once"), call);
    }

    /// As [`call_once`](Self::call_once), but it tries again after a call that panicked.
    #[track_caller]
    pub fn call_once_force<F: FnOnce(&OnceState)>(&self, f: F) {
        let call = || self.real.call_once_force(f);
        self.gate
            .once(OnPoison::Ignore, step!("call_once_force"), call);
    }

    /// Whether a call has finished. `false` may be stale.
    #[track_caller]
    pub fn is_completed(&self) -> bool {
        if exec::active() {
            self.gate.is_complete(step!("is_completed"))
        } else {
            self.real.is_completed()
        }
    }

    /// Blocks until a call has finished, and panics if it panicked.
    #[track_caller]
    pub fn wait(&self) {
        if exec::active() {
            self.gate.wait(OnPoison::Panic, step!("wait"));
        } else {
            self.real.wait();
        }
    }

    /// Blocks until a call has finished without a panic.
    #[track_caller]
    pub fn wait_force(&self) {
        if exec::active() {
            self.gate.wait(OnPoison::Ignore, step!("wait_force"));
        } else {
            self.real.wait_force();
        }
    }
}

impl fmt::Debug for Once {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}
