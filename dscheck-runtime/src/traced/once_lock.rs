//! `OnceLock`. The real one keeps the value, and is looked at only once the gate says it is there.

use std::{fmt, sync as real};

use super::parts::{Gate, OnPoison, step};
use crate::exec::{self, Step};

/// The traced [`std::sync::OnceLock`].
pub struct OnceLock<T> {
    gate: Gate,
    real: real::OnceLock<T>,
}

impl<T> OnceLock<T> {
    /// An empty cell.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            gate: Gate::new(false),
            real: real::OnceLock::new(),
        }
    }

    /// The value, if it has been set. `None` may be stale.
    #[track_caller]
    pub fn get(&self) -> Option<&T> {
        if exec::active() && !self.gate.is_complete(step!("get")) {
            return None;
        }
        self.real.get()
    }

    /// The value, if it has been set.
    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.real.get_mut()
    }

    /// Blocks until the value has been set.
    #[track_caller]
    pub fn wait(&self) -> &T {
        if exec::active() {
            self.gate.wait(OnPoison::Ignore, step!("wait"));
        }
        self.real.wait()
    }

    /// Sets the value, or gives `value` back if there is one already.
    #[track_caller]
    pub fn set(&self, value: T) -> Result<(), T> {
        let mut value = Some(value);
        self.initialised(step!("set"), || value.take().expect("it runs at most once"));
        value.map_or(Ok(()), Err)
    }

    /// The value, which `f` makes if there is none yet.
    #[track_caller]
    pub fn get_or_init<F: FnOnce() -> T>(&self, f: F) -> &T {
        self.initialised(step!("get_or_init"), f)
    }

    fn initialised(&self, step: Step, make: impl FnOnce() -> T) -> &T {
        self.gate
            .once(OnPoison::Ignore, step, || _ = self.real.get_or_init(make));
        self.real.wait()
    }

    /// The value, if it has been set.
    pub fn into_inner(self) -> Option<T> {
        self.real.into_inner()
    }

    /// Takes the value out, leaving the cell empty.
    pub fn take(&mut self) -> Option<T> {
        self.gate = Gate::new(false);
        self.real.take()
    }
}

impl<T> Default for OnceLock<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> From<T> for OnceLock<T> {
    fn from(value: T) -> Self {
        Self {
            gate: Gate::new(true),
            real: value.into(),
        }
    }
}

impl<T: Clone> Clone for OnceLock<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        self.get().cloned().map_or_else(Self::new, Self::from)
    }
}

impl<T: PartialEq> PartialEq for OnceLock<T> {
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Eq> Eq for OnceLock<T> {}

impl<T: fmt::Debug> fmt::Debug for OnceLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug_cell(f.debug_tuple("OnceLock"), self.get())
    }
}

/// Prints a cell that may be empty as std does.
pub(super) fn debug_cell<T: fmt::Debug>(
    mut out: fmt::DebugTuple<'_, '_>,
    value: Option<&T>,
) -> fmt::Result {
    match value {
        Some(value) => out.field(value).finish(),
        None => out.field(&format_args!("<uninit>")).finish(),
    }
}
