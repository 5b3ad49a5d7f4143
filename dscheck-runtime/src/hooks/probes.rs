//! Hooks that depend on a receiver's type, which the rewriter cannot see.
//!
//! Generated code calls a method on `&&Probe<T>`. rustc takes the first of `&Probe<T>` and
//! `Probe<T>` for which the method's trait is implemented, so each probe is a trait for the types
//! that matter and a fallback for all others.

use super::{Access, Kind};
use crate::traced::{Arc, Weak};
use std::cell::{Cell, RefCell};
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync as real;

/// The address of a value whose type is in question.
pub struct Probe<T: ?Sized>(pub *const T);

/// A receiver whose methods touch plain memory without being instrumented.
pub trait Touches {
    /// Whether it is a raw pointer rather than a cell.
    const IS_POINTER: bool = false;

    /// What a method of this kind does.
    #[track_caller]
    fn access(this: *const Self, kind: Kind) -> Access;
}

macro_rules! raw_pointers {
    (@behind $reference:ty, $pointer:ty) => {
        impl<T: ?Sized> Touches for $reference {
            const IS_POINTER: bool = true;

            #[inline]
            fn access(this: *const Self, kind: Kind) -> Access {
                // SAFETY: the program is about to follow this reference, which is also a pointer.
                Touches::access(unsafe { *this.cast::<*const $pointer>() }, kind)
            }
        }
    };
    ($($pointer:ty: $as_raw:expr;)*) => {$(
        impl<T: ?Sized> Touches for $pointer {
            const IS_POINTER: bool = true;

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

impl<T: ?Sized> Touches for Cell<T> {
    #[inline]
    fn access(this: *const Self, kind: Kind) -> Access {
        Access::to(kind, this as *const T)
    }
}

impl<T: ?Sized> Touches for RefCell<T> {
    #[inline]
    fn access(this: *const Self, kind: Kind) -> Access {
        // One byte stands for the count of borrows. A write of the whole would be taken to clash
        // with every `&` of the cell.
        Access::to_bytes(kind, this, 1)
    }
}

macro_rules! pointers_to_cells {
    ($($pointer:ty),*) => {$(
        pointers_to_cells!(@ $pointer, Cell);
        pointers_to_cells!(@ $pointer, RefCell);
    )*};
    (@ $pointer:ty, $cell:ident) => {
        const _: () = {
            type C<T> = $cell<T>;
            #[allow(clippy::borrowed_box, reason = "any pointer is followed in the same way")]
            impl<T: ?Sized> Touches for $pointer {
                #[inline]
                fn access(this: *const Self, kind: Kind) -> Access {
                    // SAFETY: the program is about to follow this pointer.
                    let cell: &C<T> = unsafe { &*this };
                    Touches::access(&raw const *cell, kind)
                }
            }
        };
    };
}

pointers_to_cells!(
    &C<T>,
    &mut C<T>,
    &&C<T>,
    Box<C<T>>,
    &Box<C<T>>,
    Rc<C<T>>,
    &Rc<C<T>>,
    Arc<C<T>>,
    &Arc<C<T>>
);

/// The probes of a receiver that [`Touches`] memory.
pub trait ProbeTouches {
    /// For a method that both pointers and cells have.
    #[track_caller]
    fn pointee_or_cell(&self, kind: Kind) -> Access;
    /// For a method of pointers.
    #[track_caller]
    fn pointee(&self, kind: Kind) -> Access;
    /// For a method of cells.
    #[track_caller]
    fn cell(&self, kind: Kind) -> Access;
}

impl<T: Touches + ?Sized> ProbeTouches for &Probe<T> {
    #[inline(always)]
    fn pointee_or_cell(&self, kind: Kind) -> Access {
        T::access(self.0, kind)
    }

    #[inline(always)]
    fn pointee(&self, kind: Kind) -> Access {
        if T::IS_POINTER {
            T::access(self.0, kind)
        } else {
            Access::NONE
        }
    }

    #[inline(always)]
    fn cell(&self, kind: Kind) -> Access {
        if T::IS_POINTER {
            Access::NONE
        } else {
            T::access(self.0, kind)
        }
    }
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
