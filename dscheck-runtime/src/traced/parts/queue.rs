//! Threads that sleep until another wakes them, as on a condition variable or a futex.

use std::cell::{Cell, OnceCell};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;
use std::{iter, ptr};

use super::{Link, Word, can_expire, inner, keep};
use crate::exec::{self, Operator, Order, Step};

/// Someone is changing the queue over several events. The word holds nothing else, not even a count,
/// so that each round of a loop of timed waits reads the same.
const BUSY: u64 = 1;

/// The bits of [`Waiter::state`].
const UNNOTIFIED: u64 = 1;
const GAVE_UP: u64 = 2;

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
    /// Decides between a notification and a timeout, so that waiters do not contend to time out.
    state: Word,
    next: Link<Waiter>,
}

impl Waiter {
    fn current() -> &'static Self {
        thread_local!(static WAITER: OnceCell<&'static Waiter> = const { OnceCell::new() });
        let new = || {
            keep(Self {
                key: Cell::new(Queue::ANY),
                state: Word::new(UNNOTIFIED),
                next: Cell::new(None),
            })
        };
        WAITER.with(|waiter| *waiter.get_or_init(new))
    }

    /// Returns false if it has timed out already.
    fn notify(&self, order: Order, step: Step) -> bool {
        self.state.update(Operator::And, !UNNOTIFIED, order, step) & GAVE_UP == 0
    }

    /// Waits to be woken. After a timeout it must [`leave`](Queue::leave). A thread that is to wake
    /// spuriously takes no notification, so it need not enter the queue at all.
    pub fn sleep(&self, timeout: Option<Duration>, order: Order, step: Step) -> Ending {
        let Some(timeout) = timeout.filter(|timeout| can_expire(*timeout)) else {
            self.state.claim(UNNOTIFIED, UNNOTIFIED, order, step);
            return Ending::Notified;
        };
        // The search tries this before and after each notification, so a timeout is no choice.
        if self.state.update(Operator::Or, GAVE_UP, order, step) == UNNOTIFIED {
            exec::sleep(timeout);
            return Ending::TimedOut;
        }
        self.reset(step);
        Ending::Notified
    }

    fn reset(&self, step: Step) {
        self.state
            .update(Operator::Swap, UNNOTIFIED, Order::Relaxed, step);
    }
}

/// How a wait ended.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::traced) enum Ending {
    Notified,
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

    /// Adds the running thread, which must then [`sleep`](Waiter::sleep).
    pub fn enter(&self, step: Step) -> &'static Waiter {
        self.state.claim(BUSY, 0, Order::Relaxed, step);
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
        self.state.update(Operator::Sub, BUSY, Order::Relaxed, step);
        waiter
    }

    /// Runs `edit` alone.
    fn edit<T>(&self, order: Order, step: Step, edit: impl FnOnce() -> T) -> T {
        self.state.claim(BUSY, BUSY, Order::Relaxed, step);
        let (result, done) = (edit(), inner!("notify", step.site));
        self.state.update(Operator::Sub, BUSY, order, done);
        result
    }

    /// Removes a waiter that has timed out, unless a notifier has come across it.
    pub fn leave(&self, waiter: &Waiter, step: Step) {
        self.edit(Order::Relaxed, step, || {
            self.remove(|other| ptr::eq(other, waiter))
        });
        waiter.reset(step);
    }

    /// Wakes any `most` of those that wait for `key`, and returns how many there were.
    pub fn wake(&self, key: usize, most: u64, order: Order, step: Step) -> u64 {
        let notify = inner!("notify", step.site);
        self.edit(order, step, || {
            let mut woken = 0;
            while woken < most
                && let Some(waiter) = self.pick(key, most - woken, notify)
            {
                woken += u64::from(waiter.notify(order, notify));
            }
            woken
        })
    }

    /// Removes one that waits for `key`. Each is tried, unless there is `room` to wake them all.
    fn pick(&self, key: usize, room: u64, step: Step) -> Option<&'static Waiter> {
        let is_meant = |waiter: &Waiter| waiter.key.get() == key;
        let all = iter::successors(self.first.get(), |waiter| waiter.next.get());
        let waiting = all.filter(|waiter| is_meant(waiter)).count();
        let chosen = if waiting as u64 <= room {
            0
        } else {
            exec::choose(waiting, step)
        };
        let mut positions = 0..;
        self.remove(|waiter| is_meant(waiter) && positions.next() == Some(chosen))
    }
}
