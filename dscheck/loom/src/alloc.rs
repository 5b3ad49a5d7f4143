//! Allocations that must be freed before the model ends.

pub use std::alloc::Layout;
use std::fmt;
use std::panic::Location;

use dscheck_runtime::internal::exec;

/// Makes an allocation that is a leak at the caller's line unless it is freed.
#[track_caller]
pub(crate) fn tracked<T, A>(allocate: impl FnOnce() -> T, address: fn(&T) -> *const A) -> T
where
    A: ?Sized,
{
    exec::mark(Location::caller());
    let owner = allocate();
    exec::must_free(address(&owner).cast());
    owner
}

/// [`std::alloc::alloc`], with a check for leaks.
///
/// # Safety
/// As for std's.
#[track_caller]
pub unsafe fn alloc(layout: Layout) -> *mut u8 {
    // SAFETY: the caller keeps std's rules.
    tracked(
        || unsafe { std::alloc::alloc(layout) },
        |it| it.cast_const(),
    )
}

/// [`std::alloc::alloc_zeroed`], with a check for leaks.
///
/// # Safety
/// As for std's.
#[track_caller]
pub unsafe fn alloc_zeroed(layout: Layout) -> *mut u8 {
    // SAFETY: the caller keeps std's rules.
    let allocate = || unsafe { std::alloc::alloc_zeroed(layout) };
    tracked(allocate, |it| it.cast_const())
}

/// [`std::alloc::dealloc`]. It races with any use of the memory that does not happen before it.
///
/// # Safety
/// As for std's.
#[track_caller]
pub unsafe fn dealloc(ptr: *mut u8, layout: Layout) {
    exec::mark(Location::caller());
    // SAFETY: the caller keeps std's rules.
    exec::with_checked_frees(|| unsafe { std::alloc::dealloc(ptr, layout) });
}

/// A value that must be dropped or unwrapped before the model ends.
pub struct Track<T> {
    value: T,
    _token: Box<u8>,
}

impl<T> Track<T> {
    /// Starts to watch `value`.
    #[track_caller]
    pub fn new(value: T) -> Track<T> {
        let _token = tracked(|| Box::new(0), |it| &raw const **it);
        Track { value, _token }
    }

    /// Borrows the value.
    pub fn get_ref(&self) -> &T {
        &self.value
    }

    /// Borrows the value mutably.
    pub fn get_mut(&mut self) -> &mut T {
        &mut self.value
    }

    /// Stops watching the value.
    pub fn into_inner(self) -> T {
        self.value
    }
}

impl<T: fmt::Debug> fmt::Debug for Track<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Track").field(&self.value).finish()
    }
}
