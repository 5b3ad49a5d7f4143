//! What compiled code calls under `cargo dscheck`, which has LLVM run two sanitizers' passes on it.
//!
//! ThreadSanitizer's reports loads, stores, copies and atomics. HWAddressSanitizer's adds what that
//! leaves out: accesses of odd sizes, and the life of each local whose address escapes. Neither
//! sanitizer's own runtime is linked. Only `cargo dscheck`'s build exports these symbols.
//!
//! Each function has the contract of the instruction or the function that it stands for.
#![cfg_attr(not(compiler_hooks), allow(dead_code, non_snake_case))]

/// Gives each function its own name as its symbol.
macro_rules! export {
    ($($function:item)*) => {$(
        #[cfg_attr(compiler_hooks, unsafe(no_mangle))]
        $function
    )*};
}

mod atomics;
mod precompiled;

use std::ffi::{c_int, c_void};

pub use precompiled::{Precompiled, precompiled};

use crate::exec::{Plain, compiled};
use crate::platform::code::{announce, with_return_address};

/// Defines each hook as a call of a function that is also given the hook's return address.
macro_rules! hooks {
    ($($($name:ident)+ => $target:path;)+) => {$($(
        with_return_address!(#[cfg_attr(compiler_hooks, unsafe(no_mangle))] $name => $target);
    )+)+};
}

unsafe extern "C" fn load<const SIZE: usize, const VOLATILE: bool>(
    address: usize,
    _: usize,
    _: usize,
    code: usize,
) {
    // SAFETY: the load follows.
    unsafe { compiled::access(Plain::Read, VOLATILE, address, SIZE, code) };
}

unsafe extern "C" fn store<const SIZE: usize, const VOLATILE: bool>(
    address: usize,
    _: usize,
    _: usize,
    code: usize,
) {
    // SAFETY: the store follows.
    unsafe { compiled::access(Plain::Write, VOLATILE, address, SIZE, code) };
}

/// ThreadSanitizer's pass reports the usual sizes.
unsafe extern "C" fn any_size<const WRITES: bool>(
    address: usize,
    size: usize,
    _: usize,
    code: usize,
) {
    if !matches!(size, 1 | 2 | 4 | 8 | 16) {
        let kind = if WRITES { Plain::Write } else { Plain::Read };
        // SAFETY: the access follows.
        unsafe { compiled::access_range(kind, address, size, code) };
    }
}

unsafe extern "C" fn copy(
    to: *mut c_void,
    from: *const c_void,
    size: usize,
    code: usize,
) -> *mut c_void {
    // SAFETY: the contract is that of `memmove`, or stricter.
    unsafe {
        compiled::access_range(Plain::Read, from.addr(), size, code);
        compiled::access_range(Plain::Write, to.addr(), size, code);
        libc::memmove(to, from, size)
    }
}

unsafe extern "C" fn fill(to: *mut c_void, byte: c_int, size: usize, code: usize) -> *mut c_void {
    // SAFETY: the contract is that of `memset`.
    unsafe {
        compiled::access_range(Plain::Write, to.addr(), size, code);
        libc::memset(to, byte, size)
    }
}

unsafe extern "C" fn compare(
    one: *const c_void,
    other: *const c_void,
    size: usize,
    code: usize,
) -> c_int {
    // SAFETY: the contract is that of `memcmp`.
    unsafe {
        compiled::access_range(Plain::Read, one.addr(), size, code);
        compiled::access_range(Plain::Read, other.addr(), size, code);
        libc::memcmp(one, other, size)
    }
}

hooks! {
    __tsan_read1 => load::<1, false>;
    __tsan_read2 __tsan_unaligned_read2 => load::<2, false>;
    __tsan_read4 __tsan_unaligned_read4 => load::<4, false>;
    __tsan_read8 __tsan_unaligned_read8 => load::<8, false>;
    __tsan_read16 __tsan_unaligned_read16 => load::<16, false>;
    __tsan_write1 => store::<1, false>;
    __tsan_write2 __tsan_unaligned_write2 => store::<2, false>;
    __tsan_write4 __tsan_unaligned_write4 => store::<4, false>;
    __tsan_write8 __tsan_unaligned_write8 => store::<8, false>;
    __tsan_write16 __tsan_unaligned_write16 => store::<16, false>;
    __tsan_volatile_read1 => load::<1, true>;
    __tsan_volatile_read2 __tsan_unaligned_volatile_read2 => load::<2, true>;
    __tsan_volatile_read4 __tsan_unaligned_volatile_read4 => load::<4, true>;
    __tsan_volatile_read8 __tsan_unaligned_volatile_read8 => load::<8, true>;
    __tsan_volatile_read16 __tsan_unaligned_volatile_read16 => load::<16, true>;
    __tsan_volatile_write1 => store::<1, true>;
    __tsan_volatile_write2 __tsan_unaligned_volatile_write2 => store::<2, true>;
    __tsan_volatile_write4 __tsan_unaligned_volatile_write4 => store::<4, true>;
    __tsan_volatile_write8 __tsan_unaligned_volatile_write8 => store::<8, true>;
    __tsan_volatile_write16 __tsan_unaligned_volatile_write16 => store::<16, true>;
    __hwasan_loadN => any_size::<false>;
    __hwasan_storeN => any_size::<true>;
    __tsan_memcpy __tsan_memmove => copy;
    __tsan_memset => fill;
    __dscheck_memcmp __dscheck_bcmp => compare;
}

macro_rules! ignored {
    ($($name:ident)+) => {$(export! { extern "C" fn $name() {} })+};
}

// The accesses are of the usual sizes.
ignored! {
    __hwasan_init
    __hwasan_load1 __hwasan_load2 __hwasan_load4 __hwasan_load8 __hwasan_load16
    __hwasan_store1 __hwasan_store2 __hwasan_store4 __hwasan_store8 __hwasan_store16
}

/// The tag of a live local. The pass shifts it out of a pointer on x86-64, so pointers stay as they
/// are, and it gives a dead local the tag 0.
const LIVE: u8 = 0x80;

export! {
    extern "C" fn __tsan_init() {
        announce();
    }

    extern "C" fn __hwasan_generate_tag() -> u8 {
        LIVE
    }

    extern "C" fn __hwasan_tag_memory(address: usize, tag: u8, size: usize) {
        match tag {
            LIVE => compiled::begin_local(address, size),
            _ => compiled::end_local(address, size),
        }
    }
}
