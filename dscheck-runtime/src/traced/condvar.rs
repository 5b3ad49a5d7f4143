//! `Condvar`. A notification orders nothing: only the mutex does.

use std::cell::{Cell, OnceCell};
use std::panic::{Location, RefUnwindSafe, UnwindSafe};
use std::sync::{self as real, LockResult};
use std::time::{Duration, Instant};
use std::{fmt, ptr};

use super::mutex::{self, Hold, MutexGuard};
use super::parts::{
    Exclusive, Link, Token, Word, can_expire, inner, keep, lock_result, step, unpoisoned,
};
use crate::exec::{self, Operator, Order, Site, Step};

/// Someone is changing the queue over several events.
const BUSY: u64 = 1;
/// One waiter, in the count above [`BUSY`].
const WAITER: u64 = 2;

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

/// The waiting threads, oldest first. The list is touched only right after an update of `state`.
struct Queue {
    state: Word,
    first: Link<Waiter>,
}

// SAFETY: only checked executions use the list, and their threads all run on one OS thread.
unsafe impl Send for Queue {}
// SAFETY: as for `Send`.
unsafe impl Sync for Queue {}
impl UnwindSafe for Queue {}
impl RefUnwindSafe for Queue {}

impl Default for Queue {
    fn default() -> Self {
        Self::new()
    }
}

struct Waiter {
    notified: Token,
    next: Link<Waiter>,
}

impl Waiter {
    fn current() -> &'static Self {
        thread_local!(static WAITER: OnceCell<&'static Waiter> = const { OnceCell::new() });
        let new = || {
            keep(Self {
                notified: Token::new(),
                next: Cell::new(None),
            })
        };
        WAITER.with(|waiter| *waiter.get_or_init(new))
    }
}

impl Queue {
    const fn new() -> Self {
        Self {
            state: Word::new(0),
            first: Cell::new(None),
        }
    }

    /// The link to the first waiter that is `wanted`, or else the empty one at the end.
    fn link_to(&self, mut wanted: impl FnMut(&Waiter) -> bool) -> &Link<Waiter> {
        let mut link = &self.first;
        while let Some(waiter) = link.get().filter(|waiter| !wanted(waiter)) {
            link = &waiter.next;
        }
        link
    }

    fn remove(&self, wanted: impl FnMut(&Waiter) -> bool) -> Option<&'static Waiter> {
        let link = self.link_to(wanted);
        link.get().inspect(|waiter| link.set(waiter.next.take()))
    }

    fn enter(&self, waiter: &'static Waiter, step: Step) {
        self.state.claim(BUSY, WAITER, Order::Relaxed, step);
        self.link_to(|_| false).set(Some(waiter));
    }

    /// Runs `edit` alone. It is given the number of waiters, and returns how many it removed.
    fn edit(&self, step: Step, edit: impl FnOnce(u64) -> u64) -> u64 {
        let removed = edit(self.state.claim(BUSY, BUSY, Order::Relaxed, step) / WAITER);
        let done = inner!("notify", step.site);
        self.state
            .update(Operator::Sub, BUSY + removed * WAITER, Order::Relaxed, done);
        removed
    }

    /// Stops waiting. Returns false if a notification came first.
    fn leave(&self, waiter: &Waiter, step: Step) -> bool {
        let remove = |_| self.remove(|other| ptr::eq(other, waiter)).is_some().into();
        self.edit(step, remove) == 1
    }

    fn wake(&self, position: usize, site: Site) {
        let mut positions = 0..;
        if let Some(waiter) = self.remove(|_| positions.next() == Some(position)) {
            waiter.notified.give(Order::Relaxed, inner!("notify", site));
        }
    }

    /// Waits for a notification with the mutex unlocked, and returns how the wait ended.
    fn sleep(&self, held: Exclusive<'_>, timeout: Option<Duration>, site: Site) -> Ending {
        let (waiter, step) = (Waiter::current(), inner!("wait", site));
        self.enter(waiter, step!("wait", site));
        drop(held);
        // The search tries `leave` before and after each notification, so a timeout is no choice.
        if let Some(timeout) = timeout {
            if self.leave(waiter, step) {
                if exec::spurious(step!("wake spuriously", site)) {
                    return Ending::Spurious;
                }
                exec::sleep(timeout);
                return Ending::TimedOut;
            }
        } else if exec::spurious(step!("wake spuriously", site)) {
            if self.leave(waiter, step) {
                return Ending::Spurious;
            }
            // It was notified after all, which the ordinary branch covers.
            exec::discard();
        }
        waiter.notified.take(Order::Relaxed, step);
        Ending::Notified
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Notified,
    Spurious,
    TimedOut,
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
        let (version, locked_at) = (held.version(), held.site);
        held.site = site;
        let ending = self
            .queue
            .sleep(held, timeout.filter(|t| can_expire(*t)), site);
        let mut held = mutex.word.lock(step!("lock", site));
        held.site = locked_at;

        // The caller's loop looks at the data in its next round, so this one was no idle wait.
        if ending == Ending::Notified || held.version() != version {
            exec::progress();
        }
        Woken {
            poisoned: held.is_poisoned(),
            hold: Hold::Model(held),
            timed_out: ending == Ending::TimedOut,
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
        let site = Location::caller();
        self.queue.edit(step!("notify_one"), |waiters| {
            let position = match waiters {
                0 | 1 => 0,
                _ => exec::choose(waiters as usize, inner!("notify_one", site)),
            };
            self.queue.wake(position, site);
            waiters.min(1)
        });
    }

    /// Wakes every waiter.
    #[track_caller]
    pub fn notify_all(&self) {
        if !exec::active() {
            return self.real.notify_all();
        }
        let site = Location::caller();
        self.queue.edit(step!("notify_all"), |waiters| {
            (0..waiters).for_each(|_| self.queue.wake(0, site));
            waiters
        });
    }
}

impl fmt::Debug for Condvar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}
