//! A `Condvar` whose waits do not time out.

use std::time::Duration;

use super::{LockResult, MutexGuard, WaitTimeoutResult};
use crate::traced::sync as traced;

/// [`std::sync::Condvar`].
#[derive(Debug, Default)]
pub struct Condvar(traced::Condvar);

impl Condvar {
    /// One with no waiters.
    pub const fn new() -> Condvar {
        Condvar(traced::Condvar::new())
    }

    /// Unlocks the mutex, blocks until a notification, and locks it again.
    #[track_caller]
    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        self.0.wait(guard)
    }

    /// As [`wait`](Self::wait). It times out only if `dur` is zero, since tests for loom count on
    /// meeting their deadlines.
    #[track_caller]
    pub fn wait_timeout<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        dur: Duration,
    ) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
        let timeout = if dur.is_zero() { dur } else { Duration::MAX };
        self.0.wait_timeout(guard, timeout)
    }

    /// Wakes one waiter, which may be any.
    #[track_caller]
    pub fn notify_one(&self) {
        self.0.notify_one();
    }

    /// Wakes every waiter.
    #[track_caller]
    pub fn notify_all(&self) {
        self.0.notify_all();
    }
}
