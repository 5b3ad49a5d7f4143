//! `AtomicBool`.

use std::sync::atomic::Ordering;

use super::common;
use crate::exec::{self, Operator, Shown};

common::atomic_type!(AtomicBool, bool);

impl AtomicBool {
    const SHOWN: Shown = Shown::Bool;

    #[inline(always)]
    fn encode(value: bool) -> u64 {
        value as u64
    }

    #[inline(always)]
    fn decode(word: u64) -> bool {
        word != 0
    }

    common::updates! {
        bool;
        fetch_and(value: bool) = Operator::And, Self::encode(value);
        fetch_or(value: bool) = Operator::Or, Self::encode(value);
        fetch_xor(value: bool) = Operator::Xor, Self::encode(value);
        // A bitwise nand would set the byte's other bits.
        fetch_nand(value: bool) = if value { Operator::Xor } else { Operator::Swap }, 1;
    }

    /// The traced `fetch_not`. Returns the previous value.
    #[track_caller]
    pub fn fetch_not(&self, order: Ordering) -> bool {
        self.fetch_xor(true, order)
    }
}
