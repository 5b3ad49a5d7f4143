//! What lets the traced `Arc` and `Weak` coerce and serve as `self`, as std's do. The traits are
//! unstable, so this is built only by `cargo dscheck`, which compiles the runtime itself.

use std::marker::{PhantomData, Unsize};
use std::mem::{ManuallyDrop, transmute_copy};
use std::ops::{CoerceUnsized, Deref, DerefMut, DispatchFromDyn, LegacyReceiver};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::{self, NonNull};
use std::sync as real;

use super::{Arc, Weak};

/// `ManuallyDrop` of std's `Arc`, but it coerces. It holds the bits of that `Arc`: the address of
/// the block, with the value's own metadata.
#[repr(transparent)]
pub struct Held<T: ?Sized>(NonNull<T>, PhantomData<real::Arc<T>>);

// SAFETY: it stands for std's `Arc`, and these are its bounds.
unsafe impl<T: ?Sized + Send + Sync> Send for Held<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: ?Sized + Send + Sync> Sync for Held<T> {}
impl<T: ?Sized + RefUnwindSafe> UnwindSafe for Held<T> {}

impl<T: ?Sized> Held<T> {
    #[inline(always)]
    pub const fn new(real: real::Arc<T>) -> Self {
        const { assert!(size_of::<Self>() == size_of::<real::Arc<T>>()) };
        // SAFETY: std's `Arc` is one pointer that is not null, and the original is forgotten.
        unsafe { transmute_copy(&ManuallyDrop::new(real)) }
    }

    /// # Safety
    /// It is not used again.
    #[inline(always)]
    pub unsafe fn drop(this: &mut Self) {
        // SAFETY: the caller says so.
        unsafe { ptr::drop_in_place::<real::Arc<T>>(&mut **this) }
    }
}

impl<T: ?Sized> Deref for Held<T> {
    type Target = real::Arc<T>;

    #[inline(always)]
    fn deref(&self) -> &real::Arc<T> {
        // SAFETY: these are the bits of one.
        unsafe { &*(self as *const Self as *const real::Arc<T>) }
    }
}

impl<T: ?Sized> DerefMut for Held<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut real::Arc<T> {
        // SAFETY: these are the bits of one.
        unsafe { &mut *(self as *mut Self as *mut real::Arc<T>) }
    }
}

macro_rules! coerce {
    ($($pointer:ident)*) => {$(
        impl<T: ?Sized + Unsize<U>, U: ?Sized> CoerceUnsized<$pointer<U>> for $pointer<T> {}
        impl<T: ?Sized + Unsize<U>, U: ?Sized> DispatchFromDyn<$pointer<U>> for $pointer<T> {}
    )*};
}
coerce!(Held Arc Weak);

impl<T: ?Sized> LegacyReceiver for Arc<T> {}
