//! `Arc`.

use std::any::Any;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ops::Deref;
use std::pin::Pin;
use std::{ptr, sync as real};

use super::contended::Others;
use super::convert::CloneOnWrite;
use super::counts::{Block, Counts};
#[cfg(native_arc)]
use super::native::Held;
use super::weak::Weak;
use crate::exec::Order;
use crate::traced::parts::step;

/// The traced [`std::sync::Arc`].
#[repr(transparent)]
pub struct Arc<T: ?Sized>(Held<T>);

#[cfg(not(native_arc))]
type Held<T> = ManuallyDrop<real::Arc<T>>;

/// What the rewriter calls where only std's `Arc` will do: in a coercion, and as a receiver.
#[doc(hidden)]
impl<T: ?Sized> Arc<T> {
    #[track_caller]
    pub fn __wrap(real: real::Arc<T>) -> Self {
        let this = Self(Held::new(real));
        Block::claim_counts(this.data());
        if Block::is_stranger(this.data()) {
            let (strong, weak) = (
                real::Arc::strong_count(&this.0),
                real::Arc::weak_count(&this.0),
            );
            Block::create(this.data(), Counts { strong, weak });
        }
        this
    }

    #[inline(always)]
    #[track_caller]
    pub fn __adopt(real: real::Arc<T>) -> Self {
        let this = Self(Held::new(real));
        Block::create(this.data(), Counts::UNIQUE);
        this
    }

    pub fn __unwrap(this: Self) -> real::Arc<T> {
        // SAFETY: the wrapper is forgotten, so the reference has one owner.
        unsafe { ptr::read(&*ManuallyDrop::new(this).0) }
    }

    pub fn __wrap_ref(real: &real::Arc<T>) -> &Self {
        // SAFETY: the wrapper is transparent.
        unsafe { &*ptr::from_ref(real).cast() }
    }

    pub fn __unwrap_ref(this: &Self) -> &real::Arc<T> {
        &this.0
    }
}

impl<T> Arc<T> {
    /// Moves `data` to the heap.
    #[track_caller]
    pub fn new(data: T) -> Self {
        Self::__adopt(real::Arc::new(data))
    }

    /// Makes a value that may hold weak references to itself.
    #[track_caller]
    pub fn new_cyclic<F: FnOnce(&Weak<T>) -> T>(data_fn: F) -> Self {
        let site = std::panic::Location::caller();
        let real = real::Arc::new_cyclic(|weak: &real::Weak<T>| {
            Block::create_at(weak.as_ptr().cast(), Counts { strong: 0, weak: 0 }, site);
            data_fn(Weak::__wrap_ref(weak))
        });
        let this = Self(Held::new(real));
        Block::complete_cycle(this.data());
        this
    }

    /// Allocates room for a value.
    #[must_use]
    #[track_caller]
    pub fn new_uninit() -> Arc<MaybeUninit<T>> {
        Arc::__adopt(real::Arc::new_uninit())
    }

    /// Allocates zeroed room for a value.
    #[must_use]
    #[track_caller]
    pub fn new_zeroed() -> Arc<MaybeUninit<T>> {
        Arc::__adopt(real::Arc::new_zeroed())
    }

    /// Moves `data` to the heap and pins it.
    #[must_use]
    #[track_caller]
    pub fn pin(data: T) -> Pin<Self> {
        // SAFETY: an `Arc` gives no way to move its value out from behind a `Pin`.
        unsafe { Pin::new_unchecked(Self::new(data)) }
    }

    /// Takes the value out if this is the only strong reference.
    #[track_caller]
    pub fn try_unwrap(this: Self) -> Result<T, Self> {
        let _dropped_after_the_value = match Block::inspect(this.data()) {
            Some(counts) if !counts.take_only(step!("try_unwrap")) => return Err(this),
            counts => counts.map(|_| this.implicit_weak()),
        };
        real::Arc::try_unwrap(Self::__unwrap(this)).map_err(Self::__wrap)
    }

    /// Drops this reference, and gives the value if it was the last.
    #[track_caller]
    pub fn into_inner(this: Self) -> Option<T> {
        let _dropped_after_the_value = this.release();
        real::Arc::into_inner(Self::__unwrap(this))
    }

    /// Takes the value out if this is the only strong reference, and otherwise clones it.
    #[track_caller]
    pub fn unwrap_or_clone(this: Self) -> T
    where
        T: Clone,
    {
        Self::try_unwrap(this).unwrap_or_else(|this| T::clone(&this))
    }
}

impl<T> Arc<[T]> {
    /// Allocates room for a slice.
    #[must_use]
    #[track_caller]
    pub fn new_uninit_slice(len: usize) -> Arc<[MaybeUninit<T>]> {
        Arc::__adopt(real::Arc::new_uninit_slice(len))
    }

    /// Allocates zeroed room for a slice.
    #[must_use]
    #[track_caller]
    pub fn new_zeroed_slice(len: usize) -> Arc<[MaybeUninit<T>]> {
        Arc::__adopt(real::Arc::new_zeroed_slice(len))
    }
}

impl<T> Arc<MaybeUninit<T>> {
    /// Treats the value as initialised.
    ///
    /// # Safety
    /// It is.
    #[must_use]
    pub unsafe fn assume_init(self) -> Arc<T> {
        // SAFETY: the caller says so.
        Arc::__wrap(unsafe { Self::__unwrap(self).assume_init() })
    }
}

impl<T> Arc<[MaybeUninit<T>]> {
    /// Treats the elements as initialised.
    ///
    /// # Safety
    /// They are.
    #[must_use]
    pub unsafe fn assume_init(self) -> Arc<[T]> {
        // SAFETY: the caller says so.
        Arc::__wrap(unsafe { Self::__unwrap(self).assume_init() })
    }
}

impl Arc<dyn Any + Send + Sync> {
    /// Converts to the value's own type, if that is `T`.
    pub fn downcast<T: Any + Send + Sync>(self) -> Result<Arc<T>, Self> {
        Self::__unwrap(self)
            .downcast()
            .map(Arc::__wrap)
            .map_err(Self::__wrap)
    }
}

impl<T: ?Sized> Arc<T> {
    #[inline(always)]
    fn data(&self) -> *const u8 {
        &**self as *const T as *const u8
    }

    /// The weak reference that the strong ones hold together, whose drop is an event.
    fn implicit_weak(&self) -> Weak<T> {
        Weak::__wrap(real::Arc::downgrade(&self.0))
    }

    /// The events of dropping this reference. The real drop must follow at once, then the result's.
    #[inline(always)]
    #[track_caller]
    fn release(&self) -> Option<Weak<T>> {
        let real: &real::Arc<T> = &self.0;
        let has_weak = real::Arc::weak_count(real) != 0;
        match Block::drop_strong(self.data(), &|| real::Arc::strong_count(real), has_weak) {
            true => Some(self.implicit_weak()),
            false => None,
        }
    }

    /// Gives up this reference for a pointer to the value.
    #[must_use = "losing the pointer will leak memory"]
    pub fn into_raw(this: Self) -> *const T {
        real::Arc::into_raw(Self::__unwrap(this))
    }

    /// Takes back the reference that [`into_raw`](Self::into_raw) gave up.
    ///
    /// # Safety
    /// As for std's `from_raw`.
    #[track_caller]
    pub unsafe fn from_raw(ptr: *const T) -> Self {
        // SAFETY: the caller keeps std's rules.
        Self::__wrap(unsafe { real::Arc::from_raw(ptr) })
    }

    /// Clones the reference behind a pointer.
    ///
    /// # Safety
    /// As for std's `increment_strong_count`.
    #[track_caller]
    pub unsafe fn increment_strong_count(ptr: *const T) {
        // SAFETY: the caller keeps std's rules, and the borrowed reference is not dropped.
        let borrowed = ManuallyDrop::new(unsafe { Self::from_raw(ptr) });
        std::mem::forget(Self::clone(&borrowed));
    }

    /// Drops the reference behind a pointer.
    ///
    /// # Safety
    /// As for std's `decrement_strong_count`.
    #[track_caller]
    pub unsafe fn decrement_strong_count(ptr: *const T) {
        // SAFETY: the caller keeps std's rules.
        let this = unsafe { Self::from_raw(ptr) };
        let _dropped_after_the_value = this.release();
        drop(Self::__unwrap(this));
    }

    /// The address of the value.
    #[must_use]
    pub fn as_ptr(this: &Self) -> *const T {
        real::Arc::as_ptr(&this.0)
    }

    /// Whether both refer to one allocation.
    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        real::Arc::ptr_eq(&this.0, &other.0)
    }

    /// Makes a weak reference.
    #[must_use]
    #[track_caller]
    pub fn downgrade(this: &Self) -> Weak<T> {
        Block::add_weak(this.data(), Order::Acquire, step!("downgrade"));
        Weak::__wrap(real::Arc::downgrade(&this.0))
    }

    /// The number of strong references. A relaxed load.
    #[must_use]
    #[track_caller]
    pub fn strong_count(this: &Self) -> usize {
        match Block::inspect(this.data()) {
            Some(counts) => counts.strong(step!("strong_count")),
            None => real::Arc::strong_count(&this.0),
        }
    }

    /// The number of weak references. A relaxed load.
    #[must_use]
    #[track_caller]
    pub fn weak_count(this: &Self) -> usize {
        match Block::inspect(this.data()) {
            Some(counts) => counts.weak(Order::Relaxed, step!("weak_count")),
            None => real::Arc::weak_count(&this.0),
        }
    }

    /// Borrows the value if there is no other reference of either kind.
    #[track_caller]
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        match Block::inspect(this.data()) {
            Some(counts) if !counts.is_unique(step!("get_mut")) => None,
            _ => real::Arc::get_mut(&mut this.0),
        }
    }

    /// Borrows the value, first moving or cloning it to a new allocation if it is shared.
    #[track_caller]
    pub fn make_mut(this: &mut Self) -> &mut T
    where
        T: CloneOnWrite,
    {
        let others = match Block::inspect(this.data()) {
            Some(counts) => counts.others(step!("make_mut")),
            None if real::Arc::strong_count(&this.0) != 1 => Others::Strong,
            None if real::Arc::weak_count(&this.0) != 0 => Others::Weak,
            None => Others::None,
        };
        // A real reference makes std move or clone as decided. It then stands for the old one.
        match others {
            Others::None => {}
            Others::Weak => {
                let _old = this.implicit_weak();
                this.reallocate();
            }
            Others::Strong => {
                let old = real::Arc::clone(&this.0);
                this.reallocate();
                drop(Self::__wrap(old));
            }
        }
        T::make_mut(&mut this.0)
    }

    #[track_caller]
    fn reallocate(&mut self)
    where
        T: CloneOnWrite,
    {
        T::make_mut(&mut self.0);
        Block::create(self.data(), Counts::UNIQUE);
    }
}

impl<T: ?Sized> Clone for Arc<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        let real: &real::Arc<T> = &self.0;
        Block::add_strong(self.data(), real::Arc::strong_count(real));
        Self(Held::new(real.clone()))
    }
}

impl<T: ?Sized> Drop for Arc<T> {
    fn drop(&mut self) {
        let _dropped_after_the_value = self.release();
        // SAFETY: the field is not used again.
        unsafe { Held::drop(&mut self.0) }
    }
}

impl<T: ?Sized> Deref for Arc<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the wrapper is transparent. The cast saves a call in unoptimised builds.
        unsafe { &*(self as *const Self as *const real::Arc<T>) }
    }
}
