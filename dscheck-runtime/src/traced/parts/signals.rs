//! Two small ways for one thread to reach another.

use super::Word;
use crate::exec::{Operator, Order, Step};

/// A happens-before edge that carries no value, so a loop that crosses it can still be a wait.
pub(in crate::traced) struct Edge(Word);

impl Edge {
    pub const fn new() -> Self {
        Self(Word::new(0))
    }

    pub fn release(&self, step: Step) {
        self.0.update(Operator::Add, 0, Order::Release, step);
    }

    /// Acquires the releases so far. It is an update because a load could be stale.
    pub fn acquire(&self, step: Step) {
        self.0.update(Operator::Add, 0, Order::Acquire, step);
    }
}

/// A permit that any thread may give and one thread takes. Permits do not add up.
pub struct Token(Word);

const PRESENT: u64 = 0;
const ABSENT: u64 = 1;

impl Token {
    /// One that is not there yet.
    #[allow(clippy::new_without_default, reason = "it is made in constants")]
    #[inline(always)]
    pub const fn new() -> Self {
        Self(Word::new(ABSENT))
    }

    /// Puts the permit there.
    pub fn give(&self, order: Order, step: Step) {
        self.0.update(Operator::Swap, PRESENT, order, step);
    }

    /// Blocks until the permit is there.
    pub fn take(&self, order: Order, step: Step) {
        self.0.claim(ABSENT, ABSENT, order, step);
    }

    /// Takes the permit if it sees it.
    pub fn try_take(&self, step: Step) -> bool {
        let orders = (Order::Acquire, Order::Relaxed);
        self.0.exchange((PRESENT, ABSENT), orders, step).is_ok()
    }
}
