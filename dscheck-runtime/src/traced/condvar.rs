//! `Condvar`. A notification orders nothing: only the mutex does.

use std::panic::Location;
use std::sync::{self as real, LockResult};
use std::time::{Duration, Instant};
use std::{fmt, mem};

use super::mutex::{self, Hold, MutexGuard};
use super::parts::{Ending, Exclusive, Queue, inner, lock_result, step, unpoisoned};
use crate::exec::{self, Order, Site};

/// The traced [`std::sync::Condvar`].
#[derive(Default)]
pub struct Condvar {
    queue: Queue,
    real: real::Condvar,
}

/// The traced [`std::sync::WaitTimeoutResult`].
#[derive(Debug, PartialEq, Eq, Copy, Clone)]
pub struct WaitTimeoutResult(bool);

impl WaitTimeoutResult {
    /// Whether the wait ended because its time was up.
    #[must_use]
    pub fn timed_out(&self) -> bool {
        self.0
    }
}

struct Woken<'a> {
    hold: Hold<'a>,
    timed_out: bool,
    poisoned: bool,
}

impl Condvar {
    /// A condition variable with no waiters.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            queue: Queue::new(),
            real: real::Condvar::new(),
        }
    }

    fn wait_modelled<'a>(
        &self,
        mutex: &'a mutex::Raw,
        mut held: Exclusive<'a>,
        timeout: Option<Duration>,
        site: Site,
    ) -> Woken<'a> {
        let locked_at = mem::replace(&mut held.site, site);
        // Only the drop of the guard poisons.
        let was_panicking = mem::replace(&mut held.was_panicking, true);
        let is_spurious = exec::spurious(step!("wake spuriously", site));
        let waiter = (!is_spurious).then(|| self.queue.enter(step!("wait", site)));
        drop(held);
        let step = inner!("wait", site);
        let ending = waiter.map(|waiter| waiter.sleep(timeout, Order::Relaxed, step));
        let mut held = mutex.word.lock(step!("lock", site));
        (held.site, held.was_panicking) = (locked_at, was_panicking);
        match waiter.zip(ending) {
            // It has used up a notification, which another waiter might have had.
            Some((_, Ending::Notified)) => exec::progress(),
            // Under the mutex, this adds no orders among the waiters.
            Some((waiter, Ending::TimedOut)) => self.queue.leave(waiter, step),
            None => {}
        }
        Woken {
            poisoned: held.is_poisoned(),
            hold: Hold::Model(held),
            timed_out: ending == Some(Ending::TimedOut),
        }
    }

    fn wait_really<'a>(
        &self,
        guard: real::MutexGuard<'a, ()>,
        timeout: Option<Duration>,
    ) -> Woken<'a> {
        let (guard, timed_out, poisoned) = if let Some(timeout) = timeout {
            let ((guard, result), poisoned) = unpoisoned(self.real.wait_timeout(guard, timeout));
            (guard, result.timed_out(), poisoned)
        } else {
            let (guard, poisoned) = unpoisoned(self.real.wait(guard));
            (guard, false, poisoned)
        };
        Woken {
            hold: Hold::Real(guard),
            timed_out,
            poisoned,
        }
    }

    #[track_caller]
    fn wait_for<'a, T, R>(
        &self,
        MutexGuard { lock, hold }: MutexGuard<'a, T>,
        timeout: Option<Duration>,
        result: fn(MutexGuard<'a, T>, bool) -> R,
    ) -> LockResult<R> {
        let woken = match hold {
            Hold::Model(held) => self.wait_modelled(&lock.raw, held, timeout, Location::caller()),
            Hold::Real(guard) => self.wait_really(guard, timeout),
        };
        let hold = woken.hold;
        lock_result(
            result(MutexGuard { lock, hold }, woken.timed_out),
            woken.poisoned,
        )
    }

    /// Unlocks, blocks until notified or woken spuriously, and locks again.
    #[track_caller]
    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        self.wait_for(guard, None, |guard, _| guard)
    }

    /// Waits until `condition` is false.
    #[track_caller]
    pub fn wait_while<'a, T, F>(
        &self,
        mut guard: MutexGuard<'a, T>,
        mut condition: F,
    ) -> LockResult<MutexGuard<'a, T>>
    where
        F: FnMut(&mut T) -> bool,
    {
        while condition(guard.inspect()) {
            guard = self.wait(guard)?;
        }
        Ok(guard)
    }

    /// As [`wait_timeout`](Self::wait_timeout), with `true` unless it timed out.
    #[deprecated(note = "replaced by `std::sync::Condvar::wait_timeout`")]
    #[track_caller]
    pub fn wait_timeout_ms<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        ms: u32,
    ) -> LockResult<(MutexGuard<'a, T>, bool)> {
        let timeout = Duration::from_millis(ms.into());
        self.wait_for(guard, Some(timeout), |guard, timed_out| (guard, !timed_out))
    }

    /// As [`wait`](Self::wait), but it may also time out, at any moment.
    #[track_caller]
    pub fn wait_timeout<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        dur: Duration,
    ) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
        self.wait_for(guard, Some(dur), |guard, timed_out| {
            (guard, WaitTimeoutResult(timed_out))
        })
    }

    /// Waits until `condition` is false or the time is up.
    #[track_caller]
    pub fn wait_timeout_while<'a, T, F>(
        &self,
        mut guard: MutexGuard<'a, T>,
        dur: Duration,
        mut condition: F,
    ) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)>
    where
        F: FnMut(&mut T) -> bool,
    {
        // In a checked execution only a timeout lets time pass.
        let start = (!exec::active()).then(Instant::now);
        let mut result = WaitTimeoutResult(false);
        while condition(guard.inspect()) {
            if result.timed_out() {
                return Ok((guard, result));
            }
            let left = start.map_or(dur, |start| dur.saturating_sub(start.elapsed()));
            (guard, result) = self.wait_timeout(guard, left)?;
            result.0 |= start.is_some() && left.is_zero();
        }
        Ok((guard, WaitTimeoutResult(false)))
    }

    /// Wakes one waiter, if there is one. Each is tried.
    #[track_caller]
    pub fn notify_one(&self) {
        if !exec::active() {
            return self.real.notify_one();
        }
        self.queue
            .wake(Queue::ANY, 1, Order::Relaxed, step!("notify_one"));
    }

    /// Wakes every waiter.
    #[track_caller]
    pub fn notify_all(&self) {
        if !exec::active() {
            return self.real.notify_all();
        }
        self.queue
            .wake(Queue::ANY, u64::MAX, Order::Relaxed, step!("notify_all"));
    }
}

impl fmt::Debug for Condvar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}
