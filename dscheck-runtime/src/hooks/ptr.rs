//! The functions of `std::ptr` that touch memory. Each is handed the function that the program
//! named, and has that function's safety contract.
#![allow(clippy::missing_safety_doc, reason = "said once, above")]

use super::{Access, Kind, Probe};
use std::cell::Cell;
use std::ptr::NonNull;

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
    let kind = if super::is_copy::<T>() {
        Kind::Read
    } else {
        Kind::Shared
    };
    Access::to(kind, made).fire();
    made
}

/// A raw pointer whose method is about to touch `count` values.
pub trait Bulk: Copy {
    /// The type of the values.
    type Value;

    /// The address of the first.
    fn first(self) -> *const Self::Value;
}

impl<T> Bulk for *const T {
    type Value = T;

    #[inline(always)]
    fn first(self) -> *const T {
        self
    }
}

impl<T> Bulk for *mut T {
    type Value = T;

    #[inline(always)]
    fn first(self) -> *const T {
        self
    }
}

impl<T> Bulk for NonNull<T> {
    type Value = T;

    #[inline(always)]
    fn first(self) -> *const T {
        self.as_ptr()
    }
}

/// What is known of a call such as `from.copy_to(to, count)` while its arguments are evaluated.
#[derive(Clone, Copy)]
pub struct Transfer {
    receiver: *const u8,
    other: *const u8,
    value_size: usize,
}

thread_local! {
    static TRANSFER: Cell<Option<Transfer>> = const { Cell::new(None) };
}

/// The [probe](super::probes) of the receiver of such a call.
pub trait ProbeBulk {
    /// Begins the call.
    fn transfer(&self);
}

impl<P: Bulk> ProbeBulk for &Probe<P> {
    #[inline(always)]
    fn transfer(&self) {
        // SAFETY: the program is about to read this pointer, which may be in a packed struct.
        let receiver = unsafe { self.0.read_unaligned() }.first().cast();
        TRANSFER.set(Some(Transfer {
            receiver,
            other: std::ptr::null(),
            value_size: size_of::<P::Value>(),
        }));
    }
}

/// The fallback, for a method of the same name on another type.
pub trait ProbeNotBulk {
    /// Begins the call.
    #[inline(always)]
    fn transfer(&self) {
        TRANSFER.set(None);
    }
}

impl<T: ?Sized> ProbeNotBulk for Probe<T> {}

/// The call that has begun. Each argument holds it while it is evaluated, as it may make another.
pub fn transfer() -> Option<Transfer> {
    TRANSFER.take()
}

/// Passes on the first argument, which for a copy is the other pointer.
#[inline(always)]
pub fn with_other<A>(transfer: Option<Transfer>, argument: A) -> A {
    TRANSFER.set(transfer.map(|mut transfer| {
        if size_of::<A>() == size_of::<*const u8>() {
            // SAFETY: the receiver is a raw pointer, so an argument of this size is a pointer too.
            transfer.other = unsafe { std::mem::transmute_copy(&argument) };
        }
        transfer
    }));
    argument
}

/// Passes on the last argument, and reports the accesses. `fills` says that the receiver is written.
#[inline(always)]
#[track_caller]
pub fn with_count<A>(transfer: Option<Transfer>, fills: bool, count: A) -> A {
    if let Some(Transfer {
        receiver,
        other,
        value_size,
    }) = transfer
    {
        // SAFETY: the receiver is a raw pointer, whose methods take a `usize` here.
        let size = value_size.saturating_mul(unsafe { std::mem::transmute_copy(&count) });
        let (from, to) = if fills {
            (other, receiver)
        } else {
            (receiver, other)
        };
        if !from.is_null() {
            many(Kind::Read, from, size);
        }
        many(Kind::Write, to, size);
    }
    count
}
