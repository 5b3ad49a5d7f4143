//! Hooks that depend on a receiver's type, which the rewriter cannot see.
//!
//! Generated code calls a method on `&&Probe<T>`. rustc takes the first of `&Probe<T>` and
//! `Probe<T>` for which the method's trait is implemented, so each probe is a trait for the types
//! that matter and a fallback for all others.

use super::{Access, Kind};
use crate::traced::{Arc, Weak};
use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Deref;
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync as real;

/// The address of a value whose type is in question.
pub struct Probe<T: ?Sized>(pub *const T);

/// A raw pointer, whose methods touch plain memory without being instrumented.
pub trait RawPointer {
    /// What a method of this kind does.
    #[track_caller]
    fn access(this: *const Self, kind: Kind) -> Access;
}

macro_rules! raw_pointers {
    (@behind $reference:ty, $pointer:ty) => {
        impl<T: ?Sized> RawPointer for $reference {
            #[inline]
            fn access(this: *const Self, kind: Kind) -> Access {
                // SAFETY: the program is about to follow this reference, which is also a pointer.
                RawPointer::access(unsafe { *this.cast::<*const $pointer>() }, kind)
            }
        }
    };
    ($($pointer:ty: $as_raw:expr;)*) => {$(
        impl<T: ?Sized> RawPointer for $pointer {
            #[inline]
            fn access(this: *const Self, kind: Kind) -> Access {
                // SAFETY: the program is about to read this pointer, which may be in a packed struct.
                let target: *const T = $as_raw(unsafe { this.read_unaligned() });
                if target.is_null() { Access::NONE } else { Access::to(kind, target) }
            }
        }

        raw_pointers!(@behind &$pointer, $pointer);
        raw_pointers!(@behind &mut $pointer, $pointer);
    )*};
}

raw_pointers! {
    *const T: std::convert::identity;
    *mut T: <*mut T>::cast_const;
    NonNull<T>: NonNull::as_ptr;
}

/// A cell of std's, whose methods touch plain memory without being instrumented.
pub trait PlainCell {
    /// What a method of this kind does.
    ///
    /// # Safety
    /// The program is about to call that method on `this`.
    #[track_caller]
    unsafe fn access(this: *const Self, kind: Kind) -> Access;
}

impl<T: ?Sized> PlainCell for Cell<T> {
    #[inline]
    unsafe fn access(this: *const Self, kind: Kind) -> Access {
        Access::to(kind, this as *const T)
    }
}

impl<T: ?Sized> PlainCell for RefCell<T> {
    #[inline]
    unsafe fn access(this: *const Self, kind: Kind) -> Access {
        // One byte stands for the count of borrows. A write of the whole would be taken to clash
        // with every `&` of the cell.
        Access::to_bytes(kind, this, 1)
    }
}

impl<T> PlainCell for OnceCell<T> {
    #[inline]
    unsafe fn access(this: *const Self, kind: Kind) -> Access {
        // SAFETY: the caller says that the cell is there.
        let is_full = unsafe { &*this }.get().is_some();
        // As above. Once it has a value, nothing that takes it by `&` writes.
        Access::to_bytes(
            if is_full { Kind::Read } else { kind },
            this.cast::<u8>(),
            1,
        )
    }
}

/// The probes of a raw pointer.
pub trait ProbePointer {
    /// For a method of pointers.
    #[track_caller]
    fn pointee(&self, kind: Kind) -> Access;

    /// For a method that both pointers and cells have.
    #[inline(always)]
    #[track_caller]
    fn pointee_or_cell(&self, kind: Kind) -> Access {
        self.pointee(kind)
    }
}

impl<T: RawPointer> ProbePointer for &Probe<T> {
    #[inline(always)]
    fn pointee(&self, kind: Kind) -> Access {
        T::access(self.0, kind)
    }
}

/// A trait for each number of `deref`s that lead to a cell, since their impls might overlap.
macro_rules! probes_of_cells {
    ($($(#[$doc:meta])* $name:ident: [$($bound:tt)*], $receiver:ident => $cell:expr;)*) => {$(
        $(#[$doc])*
        pub trait $name {
            /// For a method of cells.
            #[track_caller]
            fn cell(&self, kind: Kind) -> Access;

            /// For a method that both pointers and cells have.
            #[inline(always)]
            #[track_caller]
            fn pointee_or_cell(&self, kind: Kind) -> Access {
                self.cell(kind)
            }
        }

        impl<T: $($bound)* + ?Sized> $name for &Probe<T> {
            #[inline(always)]
            fn cell(&self, kind: Kind) -> Access {
                let $receiver = self.0;
                // SAFETY: the program is about to follow its receiver to this cell.
                unsafe { PlainCell::access($cell, kind) }
            }
        }
    )*};
}

probes_of_cells! {
    /// The probes of a cell.
    ProbeCell: [PlainCell], cell => cell;
    /// The probes of a reference to a cell, or its owner or guard.
    ProbeCellBehindOne: [Deref<Target: PlainCell>], pointer => Deref::deref(&*pointer);
    /// The probes of a pointer to such a pointer.
    ProbeCellBehindTwo: [Deref<Target: Deref<Target: PlainCell>>],
        pointer => Deref::deref(Deref::deref(&*pointer));
}

/// The probe of an `Rc` that is cloned, which writes its count with no synchronisation.
pub trait ProbeCounted {
    /// That write.
    #[track_caller]
    fn count(&self, kind: Kind) -> Access;
}

impl<T: ?Sized> ProbeCounted for &Probe<Rc<T>> {
    #[inline(always)]
    fn count(&self, kind: Kind) -> Access {
        // SAFETY: the program is about to use this `Rc`.
        let value = Rc::as_ptr(unsafe { &*self.0 });
        // The byte before the value is in the counts or their padding, and stands for them.
        Access::to_bytes(kind, value.cast::<u8>().wrapping_sub(1), 1)
    }
}

impl<T: ?Sized> ProbeCounted for &Probe<&Rc<T>> {
    #[inline(always)]
    fn count(&self, kind: Kind) -> Access {
        // SAFETY: the program is about to follow this reference.
        ProbeCounted::count(&&Probe::<Rc<T>>(unsafe { *self.0 }), kind)
    }
}

/// The fallbacks.
#[allow(
    missing_docs,
    reason = "each is described in the trait that it stands in for"
)]
pub trait ProbeOther {
    #[inline(always)]
    fn pointee_or_cell(&self, _: Kind) -> Access {
        Access::NONE
    }
    #[inline(always)]
    fn pointee(&self, _: Kind) -> Access {
        Access::NONE
    }
    #[inline(always)]
    fn cell(&self, _: Kind) -> Access {
        Access::NONE
    }
    #[inline(always)]
    fn count(&self, _: Kind) -> Access {
        Access::NONE
    }
    #[inline(always)]
    fn shared_pointer(&self) -> NotShared {
        NotShared
    }
}

impl<T: ?Sized> ProbeOther for Probe<T> {}

/// The probe of a traced `Arc` or `Weak`.
pub trait ProbeShared {
    /// Converts between the traced pointer and std's.
    type Converter;
    /// The converter for this kind of pointer.
    fn shared_pointer(&self) -> Self::Converter;
}

macro_rules! converters {
    ($($converter:ident: $traced:ty => $std:ty, $unwrap:path, $wrap:path;)*) => {$(
        /// Converts one kind of traced pointer to std's and back. Neither step is an event.
        #[derive(Clone, Copy)]
        pub struct $converter;

        #[allow(clippy::extra_unused_lifetimes, clippy::needless_lifetimes, reason = "only some have one")]
        impl $converter {
            /// To std's.
            #[inline(always)]
            pub fn unwrap<'a, T: ?Sized>(self, pointer: $traced) -> $std {
                $unwrap(pointer)
            }

            /// From std's, which may have been coerced.
            #[inline(always)]
            pub fn wrap<'a, T: ?Sized>(self, pointer: $std) -> $traced {
                $wrap(pointer)
            }
        }

        #[allow(clippy::extra_unused_lifetimes, clippy::needless_lifetimes, reason = "only some have one")]
        impl<'a, T: ?Sized> ProbeShared for &Probe<$traced> {
            type Converter = $converter;

            #[inline(always)]
            fn shared_pointer(&self) -> $converter {
                $converter
            }
        }
    )*};
}

converters! {
    OfArc: Arc<T> => real::Arc<T>, Arc::__unwrap, Arc::__wrap;
    OfWeak: Weak<T> => real::Weak<T>, Weak::__unwrap, Weak::__wrap;
    OfBorrowedArc: &'a Arc<T> => &'a real::Arc<T>, Arc::__unwrap_ref, Arc::__wrap_ref;
}

/// The converter for any other type.
#[derive(Clone, Copy)]
pub struct NotShared;

impl NotShared {
    /// The value.
    #[inline(always)]
    pub fn unwrap<T>(self, value: T) -> T {
        value
    }

    /// The value.
    #[inline(always)]
    pub fn wrap<T>(self, value: T) -> T {
        value
    }
}
