//! `Weak`.

use std::mem::ManuallyDrop;
use std::panic::Location;
use std::{fmt, ptr, sync as real};

use super::counts::Block;
use super::strong::Arc;
use crate::exec::Order;
use crate::traced::parts::{inner, step};

/// The traced [`std::sync::Weak`].
#[repr(transparent)]
pub struct Weak<T: ?Sized>(real::Weak<T>);

/// What the rewriter calls where only std's `Weak` will do.
#[doc(hidden)]
impl<T: ?Sized> Weak<T> {
    pub fn __wrap(real: real::Weak<T>) -> Self {
        Self(real)
    }

    pub fn __unwrap(this: Self) -> real::Weak<T> {
        // SAFETY: the wrapper is forgotten, so the reference has one owner.
        unsafe { ptr::read(&ManuallyDrop::new(this).0) }
    }

    pub fn __wrap_ref(real: &real::Weak<T>) -> &Self {
        // SAFETY: the wrapper is transparent.
        unsafe { &*ptr::from_ref(real).cast() }
    }
}

impl<T> Weak<T> {
    /// A reference to nothing, which never upgrades.
    #[must_use]
    pub const fn new() -> Self {
        Self(real::Weak::new())
    }
}

impl<T: ?Sized> Weak<T> {
    fn data(&self) -> *const u8 {
        self.as_ptr().cast()
    }

    /// The address of the value, which may be gone.
    #[must_use]
    pub fn as_ptr(&self) -> *const T {
        self.0.as_ptr()
    }

    /// Gives up this reference for a pointer.
    #[must_use = "losing the pointer will leak memory"]
    pub fn into_raw(self) -> *const T {
        Self::__unwrap(self).into_raw()
    }

    /// Takes back the reference that [`into_raw`](Self::into_raw) gave up.
    ///
    /// # Safety
    /// As for std's `from_raw`.
    pub unsafe fn from_raw(ptr: *const T) -> Self {
        // SAFETY: the caller keeps std's rules.
        Self(unsafe { real::Weak::from_raw(ptr) })
    }

    /// Makes a strong reference if the value is still there.
    #[must_use]
    #[track_caller]
    pub fn upgrade(&self) -> Option<Arc<T>> {
        match Block::inspect(self.data()) {
            Some(counts) if !counts.upgrade(step!("upgrade")) => None,
            _ => self.0.upgrade().map(Arc::__wrap),
        }
    }

    /// The number of strong references. A relaxed load.
    #[must_use]
    #[track_caller]
    pub fn strong_count(&self) -> usize {
        match Block::inspect(self.data()) {
            Some(counts) => counts.strong(step!("strong_count")),
            None => self.0.strong_count(),
        }
    }

    /// The number of weak references, or zero if the value is gone. It acquires their drops.
    #[must_use]
    #[track_caller]
    pub fn weak_count(&self) -> usize {
        match Block::inspect(self.data()) {
            Some(counts) => {
                let weak = counts.weak(Order::Acquire, step!("weak_count"));
                let is_gone = counts.strong(inner!("weak_count", Location::caller())) == 0;
                if is_gone { 0 } else { weak }
            }
            None => self.0.weak_count(),
        }
    }

    /// Whether both refer to one allocation, or both to nothing.
    #[must_use]
    pub fn ptr_eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

impl<T: ?Sized> Clone for Weak<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        Block::add_weak(self.data(), Order::Relaxed, step!("clone"));
        Self(self.0.clone())
    }
}

impl<T: ?Sized> Drop for Weak<T> {
    fn drop(&mut self) {
        Block::drop_weak(self.data(), self.0.strong_count());
    }
}

impl<T> Default for Weak<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: ?Sized> fmt::Debug for Weak<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
