//! An `Arc` that is checked for leaks.

use std::borrow::Borrow;
use std::ops::Deref;
use std::pin::Pin;
use std::{fmt, sync as real};

use crate::alloc::tracked;
use crate::constructors::constructors;
use crate::traced::sync::Arc as Traced;

/// [`std::sync::Arc`]. It is a leak if its value is still there when the model ends.
pub struct Arc<T: ?Sized>(Traced<T>);

impl<T> Arc<T> {
    /// The first pointer to `value`.
    #[track_caller]
    pub fn new(value: T) -> Arc<T> {
        Arc::adopt(|| real::Arc::new(value))
    }

    /// As [`new`](Self::new), pinned.
    #[track_caller]
    pub fn pin(data: T) -> Pin<Arc<T>> {
        // SAFETY: the value never moves while it is shared, and a `Pin` gives no way to unwrap it.
        unsafe { Pin::new_unchecked(Arc::new(data)) }
    }

    /// The value, if this is the only pointer to it.
    #[track_caller]
    pub fn try_unwrap(this: Arc<T>) -> Result<T, Arc<T>> {
        Traced::try_unwrap(this.0).map_err(Arc)
    }
}

impl<T: ?Sized> Arc<T> {
    /// Takes over one of std's, which is the way to get an `Arc<dyn Trait>` or an `Arc<[T]>`.
    ///
    /// # Panics
    /// If there are other pointers to its value.
    #[track_caller]
    pub fn from_std(mut std: real::Arc<T>) -> Self {
        let is_unique = real::Arc::get_mut(&mut std).is_some();
        assert!(
            is_unique,
            "`Arc::from_std` needs the only pointer to a value"
        );
        Arc::adopt(|| std)
    }

    #[track_caller]
    fn adopt(make: impl FnOnce() -> real::Arc<T>) -> Self {
        // An empty value lies past the end of its block, but the byte before it is always inside.
        let inside = |it: &real::Arc<T>| real::Arc::as_ptr(it).cast::<u8>().wrapping_sub(1);
        Arc(Traced::__adopt(tracked(make, inside)))
    }

    /// How many pointers there are.
    #[track_caller]
    pub fn strong_count(this: &Self) -> usize {
        Traced::strong_count(&this.0)
    }

    /// Counts one more pointer.
    ///
    /// # Safety
    /// `ptr` is from [`into_raw`](Self::into_raw), and its value is alive.
    #[track_caller]
    pub unsafe fn increment_strong_count(ptr: *const T) {
        // SAFETY: the caller says so.
        unsafe { Traced::increment_strong_count(ptr) }
    }

    /// Counts one pointer less.
    ///
    /// # Safety
    /// `ptr` is from [`into_raw`](Self::into_raw), and the caller gives up a count that it owns.
    #[track_caller]
    pub unsafe fn decrement_strong_count(ptr: *const T) {
        // SAFETY: the caller says so.
        unsafe { Traced::decrement_strong_count(ptr) }
    }

    /// Borrows the value mutably, if this is the only pointer to it.
    #[track_caller]
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        Traced::get_mut(&mut this.0)
    }

    /// Whether both point to one value.
    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        Traced::ptr_eq(&this.0, &other.0)
    }

    /// The value's address, which keeps this pointer's count.
    pub fn into_raw(this: Self) -> *const T {
        Traced::into_raw(this.0)
    }

    /// The value's address.
    pub fn as_ptr(this: &Self) -> *const T {
        Traced::as_ptr(&this.0)
    }

    /// The inverse of [`into_raw`](Self::into_raw).
    ///
    /// # Safety
    /// As for std's.
    #[track_caller]
    pub unsafe fn from_raw(ptr: *const T) -> Self {
        // SAFETY: the caller keeps std's rules.
        Arc(unsafe { Traced::from_raw(ptr) })
    }
}

constructors!(Arc);

impl<T: ?Sized> Clone for Arc<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        Arc(self.0.clone())
    }
}

impl<T: ?Sized> Deref for Arc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized> AsRef<T> for Arc<T> {
    fn as_ref(&self) -> &T {
        self
    }
}

impl<T: ?Sized> Borrow<T> for Arc<T> {
    fn borrow(&self) -> &T {
        self
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Arc<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
