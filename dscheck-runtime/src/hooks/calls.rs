//! The accesses of a method call.
//!
//! They happen after its arguments, which may acquire the right to them or say where they are. So
//! they are parked, and an argument `a` becomes `hook(parked(), a)`. It thereby holds them while it
//! is evaluated, as it may make calls of its own.

use super::{Access, Kind};
use std::cell::Cell;
use std::ops::{Deref, DerefMut};

/// A call whose arguments are being evaluated.
#[derive(Clone, Copy)]
pub struct Call {
    /// The borrow of the receiver.
    receiver: Access,
    /// What the method does inside a cell, or behind a pointer.
    target: Access,
    /// For a copy, the address of its other side.
    other: Option<usize>,
}

const NO_CALL: Call = Call {
    receiver: Access::NONE,
    target: Access::NONE,
    other: None,
};

thread_local! {
    static PARKED: Cell<Call> = const { Cell::new(NO_CALL) };
}

impl Access {
    /// Begins a call that has this as its target.
    pub fn park(self) {
        PARKED.set(Call {
            target: self,
            ..NO_CALL
        });
    }
}

fn park_receiver(receiver: Access) {
    PARKED.set(Call {
        receiver,
        ..PARKED.get()
    });
}

/// Takes the call that was parked last.
pub fn parked() -> Call {
    PARKED.replace(NO_CALL)
}

impl Call {
    fn park(&self) {
        PARKED.set(*self);
    }

    fn fire(&self) {
        self.receiver.fire();
        self.target.fire();
    }

    fn fire_swap(&self, other: Option<usize>) {
        self.fire();
        if let Some(other) = other {
            self.target.other_side(other, true).fire();
        }
    }

    fn fire_many(&self, count: Option<usize>) {
        let target = self.target.times(count.unwrap_or(0));
        self.receiver.fire();
        if let Some(other) = self.other {
            target.other_side(other, false).fire();
        }
        target.fire();
    }

    /// The argument as an address or a count, if the method is one of a pointer or a cell.
    #[inline(always)]
    fn word<T>(&self, argument: &T) -> Option<usize> {
        if !self.target.is_some() || size_of::<T>() != size_of::<usize>() {
            return None;
        }
        // SAFETY: what such a method takes here is a pointer or a `usize`.
        Some(unsafe { std::mem::transmute_copy(argument) })
    }
}

/// Passes on an argument after which another is still to come.
#[inline(always)]
pub fn keep<T>(call: Call, argument: T) -> T {
    call.park();
    argument
}

/// Passes on the last argument that may synchronise, and reports the accesses.
#[inline(always)]
pub fn late<T>(call: Call, argument: T) -> T {
    call.fire();
    argument
}

/// Passes on what may be an ordering. If it is, the receiver is an atomic and traces the call itself.
#[inline(always)]
pub fn unless_ordering<T>(call: Call, argument: T) -> T {
    if !super::is_ordering(&argument) {
        call.fire();
    }
    argument
}

/// Passes on the argument of a `swap`, and reports the accesses to both sides.
#[inline]
pub fn swapped<T>(call: Call, other: T) -> T {
    call.fire_swap(call.word(&other));
    other
}

/// Passes on the pointer of a call such as `from.copy_to(to, count)`.
#[inline]
pub fn copied<T>(mut call: Call, other: T) -> T {
    call.other = call.word(&other);
    keep(call, other)
}

/// Passes on the count of a copy or a fill, and reports the accesses.
#[inline]
pub fn counted<T>(call: Call, count: T) -> T {
    call.fire_many(call.word(&count));
    count
}

/// A method's receiver. rustc picks `deref` or `deref_mut`, and so tells whether the method writes.
#[repr(transparent)]
pub struct Via<const LATER: bool, T: ?Sized>(T);

impl<const LATER: bool, T: ?Sized> Via<LATER, T> {
    #[inline(always)]
    fn report(access: Access) {
        match LATER {
            true => park_receiver(access),
            false => access.fire(),
        }
    }
}

impl<const LATER: bool, T: ?Sized> Deref for Via<LATER, T> {
    type Target = T;

    #[inline]
    #[track_caller]
    fn deref(&self) -> &T {
        Self::report(Access::to(Kind::Shared, &raw const self.0));
        &self.0
    }
}

impl<const LATER: bool, T: ?Sized> DerefMut for Via<LATER, T> {
    #[inline]
    #[track_caller]
    fn deref_mut(&mut self) -> &mut T {
        Self::report(Access::to(Kind::Unique, &raw const self.0));
        &mut self.0
    }
}

/// A receiver behind a raw pointer, as a raw pointer again: following it asserts no more than the
/// program did.
#[inline(always)]
pub fn via<T: ?Sized>(place: *const T) -> *mut Via<false, T> {
    place as *mut Via<false, T>
}

/// As [`via`], but the access is parked.
#[inline(always)]
pub fn via_later<T: ?Sized>(place: *const T) -> *mut Via<true, T> {
    place as *mut Via<true, T>
}
