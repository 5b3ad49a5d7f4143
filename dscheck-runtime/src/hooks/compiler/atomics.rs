//! std's own atomics, which the pass replaces by calls. Each is reported, and then done in the
//! strongest order: a test that is not checked has real threads.

use std::ffi::c_int;
use std::sync::atomic::{self, AtomicU8, AtomicU16, AtomicU32, AtomicU64, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};

use crate::exec::compiled;

trait Word: Copy {
    /// Stores what `change` gives, if anything, and returns the value before.
    ///
    /// # Safety
    /// `word` is valid and aligned, and is shared only atomically.
    unsafe fn update(word: *mut Self, change: impl Fn(Self) -> Option<Self>) -> Self;
}

macro_rules! words {
    ($($integer:ty: $atomic:ty),+) => {$(
        impl Word for $integer {
            unsafe fn update(word: *mut Self, change: impl Fn(Self) -> Option<Self>) -> Self {
                // SAFETY: the caller says so.
                let word = unsafe { <$atomic>::from_ptr(word) };
                let (Ok(old) | Err(old)) = word.try_update(SeqCst, SeqCst, change);
                old
            }
        }
    )+};
}
words!(u8: AtomicU8, u16: AtomicU16, u32: AtomicU32, u64: AtomicU64);

impl Word for u128 {
    unsafe fn update(word: *mut Self, change: impl Fn(Self) -> Option<Self>) -> Self {
        static LOCK: Mutex<()> = Mutex::new(());
        let _held = LOCK.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the caller says that it is valid, and every other access holds the lock too.
        unsafe {
            let old = word.read();
            change(old).inspect(|&new| word.write(new));
            old
        }
    }
}

/// # Safety
/// As for [`Word::update`].
#[inline(always)]
unsafe fn update<T: Word>(word: *mut T, change: impl Fn(T) -> Option<T>) -> T {
    // SAFETY: the caller says so.
    let old = unsafe { T::update(word, &change) };
    compiled::real_atomic(word.addr(), change(old).is_some());
    old
}

macro_rules! operation {
    ($type:ty, $name:ident($($operand:ident),*), $change:expr) => {
        export! {
            unsafe extern "C" fn $name(word: *mut $type, $($operand: $type,)* _order: c_int) -> $type {
                // SAFETY: the program was about to do this itself.
                unsafe { update(word, $change) }
            }
        }
    };
}

macro_rules! operations {
    ($($type:ty: $load:ident $store:ident $swap:ident $exchange:ident
        $add:ident $sub:ident $and:ident $or:ident $xor:ident $nand:ident;)+) => {$(
        operation!($type, $load(), |_| None);
        operation!($type, $store(new), |_| Some(new));
        operation!($type, $swap(new), |_| Some(new));
        operation!($type, $exchange(expected, new), |old| (old == expected).then_some(new));
        operation!($type, $add(other), |old| Some(old.wrapping_add(other)));
        operation!($type, $sub(other), |old| Some(old.wrapping_sub(other)));
        operation!($type, $and(other), |old| Some(old & other));
        operation!($type, $or(other), |old| Some(old | other));
        operation!($type, $xor(other), |old| Some(old ^ other));
        operation!($type, $nand(other), |old| Some(!(old & other)));
    )+};
}

operations! {
    u8: __tsan_atomic8_load __tsan_atomic8_store __tsan_atomic8_exchange
        __tsan_atomic8_compare_exchange_val __tsan_atomic8_fetch_add __tsan_atomic8_fetch_sub
        __tsan_atomic8_fetch_and __tsan_atomic8_fetch_or __tsan_atomic8_fetch_xor
        __tsan_atomic8_fetch_nand;
    u16: __tsan_atomic16_load __tsan_atomic16_store __tsan_atomic16_exchange
        __tsan_atomic16_compare_exchange_val __tsan_atomic16_fetch_add __tsan_atomic16_fetch_sub
        __tsan_atomic16_fetch_and __tsan_atomic16_fetch_or __tsan_atomic16_fetch_xor
        __tsan_atomic16_fetch_nand;
    u32: __tsan_atomic32_load __tsan_atomic32_store __tsan_atomic32_exchange
        __tsan_atomic32_compare_exchange_val __tsan_atomic32_fetch_add __tsan_atomic32_fetch_sub
        __tsan_atomic32_fetch_and __tsan_atomic32_fetch_or __tsan_atomic32_fetch_xor
        __tsan_atomic32_fetch_nand;
    u64: __tsan_atomic64_load __tsan_atomic64_store __tsan_atomic64_exchange
        __tsan_atomic64_compare_exchange_val __tsan_atomic64_fetch_add __tsan_atomic64_fetch_sub
        __tsan_atomic64_fetch_and __tsan_atomic64_fetch_or __tsan_atomic64_fetch_xor
        __tsan_atomic64_fetch_nand;
    u128: __tsan_atomic128_load __tsan_atomic128_store __tsan_atomic128_exchange
        __tsan_atomic128_compare_exchange_val __tsan_atomic128_fetch_add __tsan_atomic128_fetch_sub
        __tsan_atomic128_fetch_and __tsan_atomic128_fetch_or __tsan_atomic128_fetch_xor
        __tsan_atomic128_fetch_nand;
}

export! {
    extern "C" fn __tsan_atomic_thread_fence(_order: c_int) {
        atomic::fence(SeqCst);
    }

    extern "C" fn __tsan_atomic_signal_fence(_order: c_int) {
        atomic::compiler_fence(SeqCst);
    }
}
