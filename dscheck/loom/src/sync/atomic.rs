//! `std::sync::atomic`.

use std::panic::Location;
pub use std::sync::atomic::Ordering;

use dscheck_runtime::internal::exec::{self, Plain};

pub use crate::hint::spin_loop as spin_loop_hint;
use crate::traced::sync::atomic as traced;
pub use traced::fence;

/// Methods that read the word, and so may be what a loop without a yield keeps coming back to.
macro_rules! reads {
    ($output:ty; $($($name:ident)|+: $parameters:tt),*) => {
        $($(reads!(@one $output, $name $parameters);)+)*
    };
    (@one $output:ty, $name:ident ($($parameter:ident: $type:ty),*)) => {
        #[doc = concat!("As std's `", stringify!($name), "`.")]
        #[track_caller]
        #[allow(deprecated)]
        pub fn $name(&self, $($parameter: $type),*) -> $output {
            self.0.$name($($parameter),*)
        }
    };
}

macro_rules! atomic {
    ($atomic:ident $(<$t:ident>)?, $value:ty $(, $($update:ident)|+)?) => {
        #[doc = concat!("[`std::sync::atomic::", stringify!($atomic), "`].")]
        #[repr(transparent)]
        pub struct $atomic $(<$t>)? (traced::$atomic $(<$t>)?);

        impl $(<$t>)? $atomic $(<$t>)? {
            /// An atomic that holds `v`.
            pub const fn new(v: $value) -> Self {
                Self(traced::$atomic::new(v))
            }

            /// The latest value.
            pub fn into_inner(self) -> $value {
                self.0.into_inner()
            }

            /// Lends the value to `f`, which counts as a plain write.
            #[track_caller]
            pub fn with_mut<R>(&mut self, f: impl FnOnce(&mut $value) -> R) -> R {
                f(self.0.get_mut())
            }

            /// A plain read of the value.
            ///
            /// # Safety
            /// Every write happens before or after it. In a model, that is checked.
            #[track_caller]
            pub unsafe fn unsync_load(&self) -> $value {
                let (word, size) = (self.0.as_ptr(), size_of::<$value>());
                exec::plain(Plain::Read, word.cast(), size, stringify!($value), Location::caller());
                // SAFETY: the caller says that nobody is writing.
                unsafe { *word }
            }

            /// As std's `store`.
            #[track_caller]
            pub fn store(&self, val: $value, order: Ordering) {
                self.0.store(val, order);
            }

            reads! {
                $value;
                load: (order: Ordering),
                swap $($(| $update)+)?: (val: $value, order: Ordering),
                compare_and_swap: (current: $value, new: $value, order: Ordering),
                update: (set: Ordering, fetch: Ordering, f: impl FnMut($value) -> $value)
            }

            reads! {
                Result<$value, $value>;
                compare_exchange | compare_exchange_weak:
                    (current: $value, new: $value, success: Ordering, failure: Ordering),
                try_update | fetch_update:
                    (set: Ordering, fetch: Ordering, f: impl FnMut($value) -> Option<$value>)
            }
        }

        impl $(<$t>)? Default for $atomic $(<$t>)? {
            fn default() -> Self {
                Self(Default::default())
            }
        }

        impl $(<$t>)? From<$value> for $atomic $(<$t>)? {
            fn from(v: $value) -> Self {
                Self::new(v)
            }
        }

        /// It shows no value, since reading one would be a step of the model.
        impl $(<$t>)? std::fmt::Debug for $atomic $(<$t>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($atomic)).finish_non_exhaustive()
            }
        }
    };
}

macro_rules! integers {
    ($($atomic:ident: $value:ty),*) => {$(
        atomic!(
            $atomic,
            $value,
            fetch_add | fetch_sub | fetch_and | fetch_nand | fetch_or | fetch_xor | fetch_max | fetch_min
        );
    )*};
}

atomic!(
    AtomicBool,
    bool,
    fetch_and | fetch_nand | fetch_or | fetch_xor
);
atomic!(AtomicPtr<T>, *mut T);
integers!(AtomicU8: u8, AtomicU16: u16, AtomicU32: u32, AtomicU64: u64, AtomicUsize: usize);
integers!(AtomicI8: i8, AtomicI16: i16, AtomicI32: i32, AtomicI64: i64, AtomicIsize: isize);
