//! Statics that are made at their first use in each execution, and dropped at its end.

use std::cell::{Cell, UnsafeCell};
use std::fmt;
use std::ops::Deref;

use dscheck_runtime::internal::exec;

pub use crate::thread::{AccessError, panicking, yield_now};
use crate::traced::sync::Once;

/// Declares statics as the `lazy_static` crate does. Each execution makes them anew.
#[macro_export]
macro_rules! lazy_static {
    ($($(#[$attribute:meta])* $visibility:vis static ref $name:ident: $type:ty = $value:expr;)*) => {$(
        $(#[$attribute])*
        $visibility static $name: $crate::lazy_static::Static<$type> = {
            static DSCHECK_LAZY: $crate::lazy_static::Lazy<$type> = $crate::lazy_static::Lazy::__new(|| $value);
            $crate::lazy_static::Static::__new(&DSCHECK_LAZY)
        };
    )*};
}

/// What the macro declares. It has no methods, which would hide those of the value.
#[doc(hidden)]
pub struct Static<T: 'static>(&'static Lazy<T>);

impl<T> Static<T> {
    pub const fn __new(lazy: &'static Lazy<T>) -> Self {
        Static(lazy)
    }
}

impl<T> Deref for Static<T> {
    type Target = T;

    #[track_caller]
    fn deref(&self) -> &T {
        self.0.get()
    }
}

/// The value of one static of [`lazy_static!`](crate::lazy_static!).
pub struct Lazy<T> {
    make: fn() -> T,
    is_made: Once,
    value: UnsafeCell<Option<T>>,
    made_before: Link,
}

// SAFETY: `get` refuses to work outside a model, all of whose threads run on one real thread.
unsafe impl<T> Sync for Lazy<T> {}

/// The list lives in the statics themselves, so that no thread's allocations depend on the order.
type Link = Cell<Option<&'static dyn Made>>;

struct Latest(Link);

// SAFETY: only the threads of a model touch it.
unsafe impl Sync for Latest {}

/// Its name, like that in the macro, tells it from the statics of the program.
static DSCHECK_LATEST: Latest = Latest(Cell::new(None));

trait Made {
    /// Leaves the list, of which it is the head, and drops its value.
    ///
    /// # Safety
    /// Nobody is using the value.
    unsafe fn unmake(&self);
}

impl<T: 'static> Lazy<T> {
    #[doc(hidden)]
    pub const fn __new(make: fn() -> T) -> Self {
        Lazy {
            make,
            is_made: Once::new(),
            value: UnsafeCell::new(None),
            made_before: Cell::new(None),
        }
    }

    /// The value, which is made if this is its first use in the execution.
    ///
    /// # Panics
    /// Outside a model.
    #[track_caller]
    pub fn get(&'static self) -> &'static T {
        assert!(
            exec::active(),
            "a static of `loom::lazy_static!` was used outside `loom::model`"
        );
        self.is_made.call_once(|| {
            let value = Some((self.make)());
            // SAFETY: nobody reads it until this closure has returned.
            unsafe { self.value.get().write(value) };
            self.made_before.set(DSCHECK_LATEST.0.replace(Some(self)));
        });
        // SAFETY: it is written again only once every other thread has ended.
        let value = unsafe { &*self.value.get() }.as_ref();
        value.expect("a static of `loom::lazy_static!` was used after it had been dropped")
    }
}

impl<T> Made for Lazy<T> {
    unsafe fn unmake(&self) {
        DSCHECK_LATEST.0.set(self.made_before.get());
        // SAFETY: the caller says so.
        drop(unsafe { self.value.get().replace(None) });
    }
}

impl<T> fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lazy").finish_non_exhaustive()
    }
}

/// Drops the values that this execution has made, the latest first.
///
/// # Safety
/// The model's closure has returned, and every other thread has ended.
pub(crate) unsafe fn drop_all() {
    while let Some(latest) = DSCHECK_LATEST.0.get() {
        // SAFETY: the caller says so.
        unsafe { latest.unmake() };
    }
}
