//! `LazyLock`. The real one keeps the value; the gate sees that only one thread at a time forces it.

use std::ops::{Deref, DerefMut};
use std::{fmt, sync as real};

use super::once_lock::debug_cell;
use super::parts::{Gate, OnPoison, step};
use crate::exec;

/// The traced [`std::sync::LazyLock`].
pub struct LazyLock<T, F = fn() -> T> {
    gate: Gate,
    real: real::LazyLock<T, F>,
}

impl<T, F: FnOnce() -> T> LazyLock<T, F> {
    /// A value that `f` makes on its first use.
    pub const fn new(f: F) -> Self {
        Self {
            gate: Gate::new(false),
            real: real::LazyLock::new(f),
        }
    }

    /// The value, made now if this is its first use.
    #[track_caller]
    pub fn force(this: &Self) -> &T {
        // After a panic the real one is poisoned, and says so to each who tries again.
        let force = || _ = real::LazyLock::force(&this.real);
        this.gate.once(OnPoison::Ignore, step!("force"), force);
        &this.real
    }

    /// The value, made now if this is its first use.
    pub fn force_mut(this: &mut Self) -> &mut T {
        let value = real::LazyLock::force_mut(&mut this.real);
        this.gate = Gate::new(true);
        value
    }
}

impl<T, F> LazyLock<T, F> {
    /// The value, if it has been made. `None` may be stale.
    #[track_caller]
    pub fn get(this: &Self) -> Option<&T> {
        if exec::active() && !this.gate.is_complete(step!("get")) {
            return None;
        }
        real::LazyLock::get(&this.real)
    }

    /// The value, if it has been made.
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        real::LazyLock::get_mut(&mut this.real)
    }
}

impl<T, F: FnOnce() -> T> Deref for LazyLock<T, F> {
    type Target = T;

    #[track_caller]
    fn deref(&self) -> &T {
        Self::force(self)
    }
}

impl<T, F: FnOnce() -> T> DerefMut for LazyLock<T, F> {
    fn deref_mut(&mut self) -> &mut T {
        Self::force_mut(self)
    }
}

impl<T: Default> Default for LazyLock<T> {
    fn default() -> Self {
        Self::new(T::default)
    }
}

impl<T: fmt::Debug, F> fmt::Debug for LazyLock<T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug_cell(f.debug_tuple("LazyLock"), Self::get(self))
    }
}
