//! Threads that sleep until another wakes them, as on a condition variable or a futex.

use std::cell::{Cell, OnceCell};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;
use std::{iter, ptr};

use super::{Link, Token, Word, can_expire, inner, keep, step};
use crate::exec::{self, Operator, Order, Step};

/// Someone is changing the queue over several events.
const BUSY: u64 = 1;
/// One waiter, in the count above [`BUSY`].
const WAITER: u64 = 2;

/// The waiting threads, oldest first. The list is touched only right after an update of `state`.
pub(in crate::traced) struct Queue {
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

pub(in crate::traced) struct Waiter {
    /// What it waits for, in a queue that serves several things.
    key: Cell<usize>,
    notified: Token,
    next: Link<Waiter>,
}

impl Waiter {
    fn current() -> &'static Self {
        thread_local!(static WAITER: OnceCell<&'static Waiter> = const { OnceCell::new() });
        let new = || {
            keep(Self {
                key: Cell::new(Queue::ANY),
                notified: Token::new(),
                next: Cell::new(None),
            })
        };
        WAITER.with(|waiter| *waiter.get_or_init(new))
    }
}

/// How a wait ended.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::traced) enum Ending {
    Notified,
    Spurious,
    TimedOut,
}

impl Queue {
    /// The key of every waiter in a queue that serves one thing.
    pub const ANY: usize = 0;

    pub const fn new() -> Self {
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

    fn append(&self, key: usize) -> &'static Waiter {
        let waiter = Waiter::current();
        waiter.key.set(key);
        self.link_to(|_| false).set(Some(waiter));
        waiter
    }

    fn remove(&self, wanted: impl FnMut(&Waiter) -> bool) -> Option<&'static Waiter> {
        let link = self.link_to(wanted);
        link.get().inspect(|waiter| link.set(waiter.next.take()))
    }

    /// Adds the running thread, which must then [`sleep`](Self::sleep).
    pub fn enter(&self, step: Step) -> &'static Waiter {
        self.state.claim(BUSY, WAITER, Order::Relaxed, step);
        self.append(Self::ANY)
    }

    /// As [`enter`](Self::enter), if `condition` holds. No wake comes between the two, and the
    /// condition sees what the earlier ones released.
    pub fn enter_if(
        &self,
        key: usize,
        step: Step,
        condition: impl FnOnce() -> bool,
    ) -> Option<&'static Waiter> {
        self.state.claim(BUSY, BUSY, Order::Acquire, step);
        let waiter = condition().then(|| self.append(key));
        let change = (u64::from(waiter.is_some()) * WAITER).wrapping_sub(BUSY);
        self.state
            .update(Operator::Add, change, Order::Relaxed, step);
        waiter
    }

    /// Runs `edit` alone. It returns how many waiters it removed.
    fn edit(&self, order: Order, step: Step, edit: impl FnOnce() -> u64) -> u64 {
        self.state.claim(BUSY, BUSY, Order::Relaxed, step);
        let (removed, done) = (edit(), inner!("notify", step.site));
        self.state
            .update(Operator::Sub, BUSY + removed * WAITER, order, done);
        removed
    }

    /// Stops waiting. Returns false if a notification came first.
    fn leave(&self, waiter: &Waiter, step: Step) -> bool {
        let remove = || self.remove(|other| ptr::eq(other, waiter)).is_some().into();
        self.edit(Order::Relaxed, step, remove) == 1
    }

    /// Wakes any `most` of those that wait for `key`, and returns how many there were.
    pub fn wake(&self, key: usize, most: u64, order: Order, step: Step) -> u64 {
        let (is_meant, notify) = (
            |waiter: &Waiter| waiter.key.get() == key,
            inner!("notify", step.site),
        );
        self.edit(order, step, || {
            let all = iter::successors(self.first.get(), |waiter| waiter.next.get());
            let waiting = all.filter(|waiter| is_meant(waiter)).count() as u64;
            for woken in 0..waiting.min(most) {
                let chosen = match waiting <= most {
                    true => 0,
                    false => exec::choose((waiting - woken) as usize, notify),
                };
                let mut positions = 0..;
                let waiter = self.remove(|it| is_meant(it) && positions.next() == Some(chosen));
                waiter.inspect(|waiter| waiter.notified.give(order, notify));
            }
            waiting.min(most)
        })
    }

    /// Waits to be woken, and returns how the wait ended.
    pub fn sleep(
        &self,
        waiter: &Waiter,
        timeout: Option<Duration>,
        order: Order,
        step: Step,
    ) -> Ending {
        let wakes_spuriously = || exec::spurious(step!("wake spuriously", step.site));
        // The search tries `leave` before and after each notification, so a timeout is no choice.
        if let Some(timeout) = timeout.filter(|timeout| can_expire(*timeout)) {
            if self.leave(waiter, step) {
                if wakes_spuriously() {
                    return Ending::Spurious;
                }
                exec::sleep(timeout);
                return Ending::TimedOut;
            }
        } else if wakes_spuriously() {
            if self.leave(waiter, step) {
                return Ending::Spurious;
            }
            // It was notified after all, which the ordinary branch covers.
            exec::discard();
        }
        waiter.notified.take(order, step);
        Ending::Notified
    }
}
