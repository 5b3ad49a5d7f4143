//! The word on which a primitive makes its events.

use std::cell::UnsafeCell;
use std::panic::RefUnwindSafe;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::exec::{self, Answer, Op, Operator, Order, Step};

/// A step that reports show as `$verb`, at the caller's line unless a site is given.
macro_rules! step {
    ($verb:literal) => {
        $crate::traced::parts::step!($verb, ::std::panic::Location::caller())
    };
    ($verb:literal, $site:expr) => {
        $crate::traced::parts::step!($verb, $site, $crate::exec::Shown::NoValue)
    };
    ($verb:expr, $site:expr, $shown:expr) => {
        $crate::exec::Step {
            site: $site,
            label: &$crate::exec::Label {
                verb: $verb,
                shown: $shown,
            },
        }
    };
}
pub(in crate::traced) use step;

/// An inner step of a primitive, which reports show only if it blocks.
macro_rules! inner {
    ($verb:literal, $site:expr) => {
        $crate::traced::parts::step!($verb, $site, $crate::exec::Shown::Hidden)
    };
}
pub(in crate::traced) use inner;

/// Eight bytes that only checked executions use. Each method that takes a `Step` is one event.
pub(in crate::traced) struct Word(UnsafeCell<u64>);

// SAFETY: shared access is atomic, or goes through the executor, whose threads all run on one OS
// thread.
unsafe impl Sync for Word {}
impl RefUnwindSafe for Word {}

impl Word {
    #[inline(always)]
    pub const fn new(value: u64) -> Self {
        Self(UnsafeCell::new(value))
    }

    pub fn get_mut(&mut self) -> &mut u64 {
        self.0.get_mut()
    }

    /// Outside a checked execution, sets the value that later ones start with.
    pub fn preset(&self, value: u64) {
        // SAFETY: the cell is aligned, and outside an execution nothing else shares it.
        let word = unsafe { AtomicU64::from_ptr(self.0.get()) };
        if word.load(Relaxed) != value {
            word.store(value, Relaxed);
        }
    }

    /// See [`exec::probe`].
    pub fn probe(&self) {
        exec::probe(self.0.get().cast());
    }

    #[inline(always)]
    fn access(&self, op: Op, step: Step) -> Answer {
        // SAFETY: the cell is live, aligned and eight bytes wide.
        unsafe { exec::access(self as *const Self as *mut u8, 8, op, step) }
    }

    #[inline(always)]
    pub fn load(&self, order: Order, step: Step) -> u64 {
        self.access(Op::Load { order }, step).value
    }

    #[inline(always)]
    pub fn store(&self, value: u64, order: Order, step: Step) {
        self.access(Op::Store { value, order }, step);
    }

    /// Returns the value before the update.
    #[inline(always)]
    pub fn update(&self, operator: Operator, operand: u64, order: Order, step: Step) -> u64 {
        let op = Op::Update {
            operator,
            operand,
            order,
        };
        self.access(op, step).value
    }

    /// A strong compare-exchange. A failure gives the value that it read.
    pub fn exchange(
        &self,
        (expected, new): (u64, u64),
        (success, failure): (Order, Order),
        step: Step,
    ) -> Result<(), u64> {
        let op = Op::CompareExchange {
            expected,
            new,
            success,
            failure,
            weak: false,
        };
        let answer = self.access(op, step);
        if answer.wrote {
            Ok(())
        } else {
            Err(answer.value)
        }
    }

    /// Applies `change` to the value, starting from the `guess` and acquiring on success. Returns
    /// the value that was replaced, or the one that `change` refused.
    pub fn try_update(
        &self,
        mut guess: u64,
        step: Step,
        change: impl Fn(u64) -> Option<u64>,
    ) -> Result<u64, u64> {
        while let Some(new) = change(guess) {
            match self.exchange((guess, new), (Order::Acquire, Order::Relaxed), step) {
                Ok(()) => return Ok(guess),
                Err(seen) => guess = seen,
            }
        }
        Err(guess)
    }

    /// Blocks until no `busy` bit is set, then adds. Returns the value before the addition.
    #[inline(always)]
    pub fn claim(&self, busy: u64, add: u64, order: Order, step: Step) -> u64 {
        self.access(Op::Claim { busy, add, order }, step).value
    }

    /// Blocks until the word is not zero, and acquires it.
    pub fn wait(&self, step: Step) -> u64 {
        self.wait_for(u64::MAX, step)
    }

    /// Blocks until a bit of `mask` is set, and acquires the word.
    pub fn wait_for(&self, mask: u64, step: Step) -> u64 {
        let order = Order::Acquire;
        self.access(Op::Await { mask, order }, step).value
    }
}
