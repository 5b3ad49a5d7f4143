//! Operations on one shared word, as pure functions of the value that they read.

use std::sync::atomic::Ordering;

use super::{Action, Event};

/// A memory ordering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Order {
    Relaxed,
    Acquire,
    Release,
    AcqRel,
    SeqCst,
}

impl Order {
    /// Whether a read or fence with this ordering acquires.
    #[inline(always)]
    pub fn acquires(self) -> bool {
        matches!(self, Order::Acquire | Order::AcqRel | Order::SeqCst)
    }

    /// Whether a write or fence with this ordering releases.
    #[inline(always)]
    pub fn releases(self) -> bool {
        matches!(self, Order::Release | Order::AcqRel | Order::SeqCst)
    }
}

impl From<Ordering> for Order {
    #[inline(always)]
    fn from(ordering: Ordering) -> Order {
        match ordering {
            Ordering::Relaxed => Order::Relaxed,
            Ordering::Acquire => Order::Acquire,
            Ordering::Release => Order::Release,
            Ordering::AcqRel => Order::AcqRel,
            _ => Order::SeqCst,
        }
    }
}

/// How a read-modify-write combines the value that it read with its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Operator {
    Swap,
    Add,
    Sub,
    And,
    Nand,
    Or,
    Xor,
    Max,
    Min,
    SignedMax,
    SignedMin,
    /// Leaves the value as it is and, unlike the others, waits in a store buffer as a store does.
    Buffered,
}

impl Operator {
    fn apply(self, value: u64, operand: u64, width: u8) -> u64 {
        let signed = |bits: u64| (bits << unused_bits(width)) as i64;
        match self {
            Operator::Swap => operand,
            Operator::Add => value.wrapping_add(operand),
            Operator::Sub => value.wrapping_sub(operand),
            Operator::And => value & operand,
            Operator::Nand => !(value & operand),
            Operator::Or => value | operand,
            Operator::Xor => value ^ operand,
            Operator::Max => value.max(operand),
            Operator::Min => value.min(operand),
            Operator::SignedMax if signed(operand) > signed(value) => operand,
            Operator::SignedMin if signed(operand) < signed(value) => operand,
            Operator::SignedMax | Operator::SignedMin | Operator::Buffered => value,
        }
    }
}

/// One access to a word. Values are zero-extended. Each has its ordering at the same offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
#[repr(u8)]
pub enum Op {
    Load {
        order: Order,
    },
    Store {
        order: Order,
        value: u64,
    },
    Update {
        order: Order,
        operator: Operator,
        operand: u64,
    },
    /// A load with the `failure` ordering unless it reads `expected`. If `weak`, it may be one anyway.
    CompareExchange {
        success: Order,
        failure: Order,
        weak: bool,
        expected: u64,
        new: u64,
    },
    /// Blocks until no `busy` bit is set, then adds in the same step.
    ///
    /// Every write to the word must follow the one before in program order or by reading it, as
    /// those of a lock do. The search relies on that to take a claim back instead of blocking it.
    Claim {
        order: Order,
        busy: u64,
        add: u64,
    },
    /// A load that blocks until some bit of `mask` is set.
    Await {
        order: Order,
        mask: u64,
    },
}

impl Op {
    /// Whether the operation reads.
    #[inline(always)]
    pub fn reads(&self) -> bool {
        !matches!(self, Op::Store { .. })
    }

    /// Whether the operation writes after reading some value.
    #[inline(always)]
    pub fn may_write(&self) -> bool {
        !matches!(self, Op::Load { .. } | Op::Await { .. })
    }

    /// Whether the operation can go ahead when it reads `value`.
    #[inline(always)]
    pub fn admits(&self, value: u64) -> bool {
        match *self {
            Op::Claim { busy, .. } => value & busy == 0,
            Op::Await { mask, .. } => value & mask != 0,
            _ => true,
        }
    }

    /// Whether the operation waits for a value that it [admits](Self::admits).
    #[inline(always)]
    pub fn may_block(&self) -> bool {
        matches!(self, Op::Claim { .. } | Op::Await { .. })
    }

    /// Whether the operation may fail although it read the `value` that it expected.
    #[inline(always)]
    pub fn may_fail_spuriously(&self, value: u64) -> bool {
        matches!(*self, Op::CompareExchange { weak: true, expected, .. } if expected == value)
    }

    /// Whether the operation writes after reading `value`.
    #[inline(always)]
    pub fn writes_after(&self, value: u64) -> bool {
        match *self {
            Op::CompareExchange { expected, .. } => value == expected,
            _ => self.may_write() && self.admits(value),
        }
    }

    /// Whether the operation, if it read what `event` did, would write the same and order no more.
    pub fn can_replace(&self, event: &Event, width: u8) -> bool {
        let Effect { written, order, .. } = self.effect(event.value, width, false);
        let is_load = |op: &Op| matches!(op, Op::Load { .. });
        let orders_no_more = match written {
            Some(_) => order == event.order,
            None => order <= event.order,
        };
        // On a machine with store buffers, even an update that fails empties them.
        let drains_no_more =
            is_load(self) || !matches!(&event.action, Action::Access(op) if is_load(op));
        !self.may_block()
            && self.reads()
            && written == event.writes.then_some(event.written)
            && orders_no_more
            && drains_no_more
    }

    /// What the operation writes to a word of `width` bytes after reading `value`.
    #[inline(always)]
    fn writes(&self, value: u64, width: u8) -> Option<u64> {
        let written = match *self {
            Op::Store { value, .. } => value,
            Op::Update {
                operator, operand, ..
            } => operator.apply(value, operand, width),
            Op::CompareExchange { expected, new, .. } if value == expected => new,
            Op::Claim { busy, add, .. } if value & busy == 0 => value.wrapping_add(add),
            _ => return None,
        };
        Some(written & (u64::MAX >> unused_bits(width)))
    }

    /// All that the operation does on reading `value`, or on failing spuriously after that.
    #[inline(always)]
    pub(super) fn effect(&self, value: u64, width: u8, spurious: bool) -> Effect {
        let written = if spurious {
            None
        } else {
            self.writes(value, width)
        };
        let order = match *self {
            Op::CompareExchange { success, .. } if written.is_some() => success,
            Op::CompareExchange { failure: order, .. }
            | Op::Load { order }
            | Op::Store { order, .. }
            | Op::Update { order, .. }
            | Op::Claim { order, .. }
            | Op::Await { order, .. } => order,
        };
        Effect {
            reads: self.reads(),
            written,
            order,
            blocked: !self.admits(value),
        }
    }
}

/// See the fields of the same names in [`Event`](super::Event).
pub(super) struct Effect {
    pub reads: bool,
    pub written: Option<u64>,
    pub order: Order,
    pub blocked: bool,
}

#[inline(always)]
fn unused_bits(width: u8) -> u32 {
    64 - 8 * width as u32
}
