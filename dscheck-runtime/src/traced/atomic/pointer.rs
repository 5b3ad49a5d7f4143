//! `AtomicPtr`.

use std::sync::atomic::Ordering;
use std::{fmt, ptr};

use super::common;
use crate::exec::{self, Operator, Shown};

common::atomic_type!(AtomicPtr<T>, *mut T);

impl<T> AtomicPtr<T> {
    const SHOWN: Shown = Shown::Pointer;

    #[inline(always)]
    fn encode(pointer: *mut T) -> u64 {
        pointer as usize as u64
    }

    #[inline(always)]
    fn decode(word: u64) -> *mut T {
        ptr::with_exposed_provenance_mut(word as usize)
    }

    common::updates! {
        *mut T;
        fetch_ptr_add(count: usize) = Operator::Add, count.wrapping_mul(size_of::<T>()) as u64;
        fetch_ptr_sub(count: usize) = Operator::Sub, count.wrapping_mul(size_of::<T>()) as u64;
        fetch_byte_add(bytes: usize) = Operator::Add, bytes as u64;
        fetch_byte_sub(bytes: usize) = Operator::Sub, bytes as u64;
        fetch_or(bits: usize) = Operator::Or, bits as u64;
        fetch_and(bits: usize) = Operator::And, bits as u64;
        fetch_xor(bits: usize) = Operator::Xor, bits as u64;
    }
}

impl<T> fmt::Pointer for AtomicPtr<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Pointer::fmt(&self.load(Ordering::Relaxed), f)
    }
}
