//! The functions of `std::ptr` that touch memory. Each is handed the function that the program
//! named, and has that function's safety contract.
#![allow(clippy::missing_safety_doc, reason = "said once, above")]

use super::{Access, Kind};

#[inline(always)]
#[track_caller]
fn many<T>(kind: Kind, first: *const T, count: usize) {
    Access::to_bytes(kind, first, size_of::<T>().saturating_mul(count)).fire();
}

macro_rules! traced {
    ($($($name:ident)|+: $parameters:tt -> $output:ty $hooks:block)*) => {
        $($(traced!(@one $name $parameters -> $output $hooks);)+)*
    };
    (@one $name:ident ($($parameter:ident: $type:ty),*) -> $output:ty $hooks:block) => {
        #[doc = concat!("[`std::ptr::", stringify!($name), "`], traced.")]
        #[inline(always)]
        #[track_caller]
        pub unsafe fn $name<T>(real: unsafe fn($($type),*) -> $output, $($parameter: $type),*) -> $output {
            $hooks
            // SAFETY: the caller keeps the contract of `real`.
            unsafe { real($($parameter),*) }
        }
    };
}

traced! {
    read | read_unaligned: (from: *const T) -> T { many(Kind::Read, from, 1) }
    read_volatile: (from: *const T) -> T { many(Kind::VolatileRead, from, 1) }
    write | write_unaligned: (to: *mut T, value: T) -> () { many(Kind::Write, to, 1) }
    write_volatile: (to: *mut T, value: T) -> () { many(Kind::VolatileWrite, to, 1) }
    write_bytes: (to: *mut T, byte: u8, count: usize) -> () { many(Kind::Write, to, count) }
    replace: (to: *mut T, value: T) -> T { many(Kind::Write, to, 1) }
    swap: (a: *mut T, b: *mut T) -> () {
        many(Kind::Write, a, 1);
        many(Kind::Write, b, 1);
    }
    swap_nonoverlapping: (a: *mut T, b: *mut T, count: usize) -> () {
        many(Kind::Write, a, count);
        many(Kind::Write, b, count);
    }
    copy | copy_nonoverlapping: (from: *const T, to: *mut T, count: usize) -> () {
        many(Kind::Read, from, count);
        many(Kind::Write, to, count);
    }
}

/// [`std::ptr::drop_in_place`], traced.
#[inline(always)]
#[track_caller]
pub unsafe fn drop_in_place<T: ?Sized>(real: unsafe fn(*mut T), place: *mut T) {
    super::unique(place);
    // SAFETY: the caller keeps the contract of `real`.
    unsafe { real(place) }
}

/// A slice has been made from a raw pointer.
#[inline(always)]
#[track_caller]
pub fn slice<T>(made: &[T]) -> &[T] {
    let kind = if super::bounds::is_copy::<T>() {
        Kind::Read
    } else {
        Kind::Shared
    };
    Access::to(kind, made).fire();
    made
}
