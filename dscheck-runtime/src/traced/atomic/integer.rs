//! The atomic integers.

use std::sync::atomic::Ordering;

use super::common;
use crate::exec::{self, Operator, Shown};

macro_rules! integers {
    ($shown:ident, $max:ident, $min:ident; $($atomic:ident: $value:ty as $bits:ty),*) => {$(
        common::atomic_type!($atomic, $value);

        impl $atomic {
            const SHOWN: Shown = Shown::$shown;

            #[inline(always)]
            fn encode(value: $value) -> u64 {
                value as $bits as u64
            }

            #[inline(always)]
            fn decode(word: u64) -> $value {
                word as $value
            }

            common::updates! {
                $value;
                fetch_add(value: $value) = Operator::Add, Self::encode(value);
                fetch_sub(value: $value) = Operator::Sub, Self::encode(value);
                fetch_and(value: $value) = Operator::And, Self::encode(value);
                fetch_nand(value: $value) = Operator::Nand, Self::encode(value);
                fetch_or(value: $value) = Operator::Or, Self::encode(value);
                fetch_xor(value: $value) = Operator::Xor, Self::encode(value);
                fetch_max(value: $value) = Operator::$max, Self::encode(value);
                fetch_min(value: $value) = Operator::$min, Self::encode(value);
            }
        }
    )*};
}

integers! {
    Unsigned, Max, Min;
    AtomicU8: u8 as u8,
    AtomicU16: u16 as u16,
    AtomicU32: u32 as u32,
    AtomicU64: u64 as u64,
    AtomicUsize: usize as usize
}

integers! {
    Signed, SignedMax, SignedMin;
    AtomicI8: i8 as u8,
    AtomicI16: i16 as u16,
    AtomicI32: i32 as u32,
    AtomicI64: i64 as u64,
    AtomicIsize: isize as usize
}
