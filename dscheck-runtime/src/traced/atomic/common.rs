//! The methods that every atomic type has.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release};

use crate::exec::Op;

#[inline(always)]
#[track_caller]
pub(super) fn load(order: Ordering) -> Op {
    match order {
        Release => panic!("there is no such thing as a release load"),
        AcqRel => panic!("there is no such thing as an acquire-release load"),
        _ => Op::Load {
            order: order.into(),
        },
    }
}

#[inline(always)]
#[track_caller]
pub(super) fn store(value: u64, order: Ordering) -> Op {
    match order {
        Acquire => panic!("there is no such thing as an acquire store"),
        AcqRel => panic!("there is no such thing as an acquire-release store"),
        _ => Op::Store {
            value,
            order: order.into(),
        },
    }
}

#[inline(always)]
#[track_caller]
pub(super) fn compare_exchange(
    (expected, new): (u64, u64),
    (success, failure): (Ordering, Ordering),
    weak: bool,
) -> Op {
    match failure {
        Release => panic!("there is no such thing as a release failure ordering"),
        AcqRel => panic!("there is no such thing as an acquire-release failure ordering"),
        _ => Op::CompareExchange {
            expected,
            new,
            success: success.into(),
            failure: failure.into(),
            weak,
        },
    }
}

/// The reading half of `order`.
pub(super) fn on_failure(order: Ordering) -> Ordering {
    match order {
        Release => Relaxed,
        AcqRel => Acquire,
        other => other,
    }
}

/// The step of an atomic method, in an `impl` that has a constant `SHOWN`.
macro_rules! atomic_step {
    ($verb:expr) => {
        $crate::traced::parts::step!($verb, ::std::panic::Location::caller(), Self::SHOWN)
    };
}
pub(super) use atomic_step;

/// Read-modify-write methods: `name(operand: Type) = Operator, operand as a word;`.
macro_rules! updates {
    ($value:ty; $($name:ident($operand:ident: $type:ty) = $operator:expr, $word:expr;)*) => {$(
        #[doc = concat!("The traced `", stringify!($name), "`. Returns the previous value.")]
        #[track_caller]
        pub fn $name(&self, $operand: $type, order: Ordering) -> $value {
            if !exec::active() {
                return self.0.$name($operand, order);
            }
            let op = exec::Op::Update { operator: $operator, operand: $word, order: order.into() };
            Self::decode(self.access(op, common::atomic_step!(stringify!($name))).value)
        }
    )*};
}
pub(super) use updates;

/// `compare_exchange` and its weak form.
macro_rules! exchanges {
    ($value:ty; $($name:ident: $weak:literal),*) => {$(
        #[doc = concat!("The traced `", stringify!($name), "`. A failure is a load, and may be stale.")]
        #[track_caller]
        pub fn $name(
            &self,
            current: $value,
            new: $value,
            success: Ordering,
            failure: Ordering,
        ) -> Result<$value, $value> {
            if !exec::active() {
                return self.0.$name(current, new, success, failure);
            }
            let values = (Self::encode(current), Self::encode(new));
            let op = common::compare_exchange(values, (success, failure), $weak);
            let answer = self.access(op, common::atomic_step!(stringify!($name)));
            let seen = Self::decode(answer.value);
            if answer.wrote { Ok(seen) } else { Err(seen) }
        }
    )*};
}
pub(super) use exchanges;

/// Defines `$atomic`, whose own `impl` gives `SHOWN`, `encode` and `decode`.
macro_rules! atomic_type {
    ($atomic:ident $(<$t:ident>)?, $value:ty) => {
        #[doc = concat!("The traced [`std::sync::atomic::", stringify!($atomic), "`].")]
        #[repr(transparent)]
        pub struct $atomic $(<$t>)? (std::sync::atomic::$atomic $(<$t>)?);

        impl $(<$t>)? $atomic $(<$t>)? {
            /// An atomic that holds `value`.
            #[inline(always)]
            #[must_use]
            pub const fn new(value: $value) -> Self {
                Self(std::sync::atomic::$atomic::new(value))
            }

            /// Views plain memory as an atomic.
            ///
            /// # Safety
            /// As for std's `from_ptr`.
            pub const unsafe fn from_ptr<'a>(ptr: *mut $value) -> &'a Self {
                // SAFETY: the layout is std's, and the caller keeps std's rules.
                unsafe { &*ptr.cast() }
            }

            /// The address of the value.
            pub const fn as_ptr(&self) -> *mut $value {
                self.0.as_ptr()
            }

            /// Borrows the value. It counts as a plain write.
            #[track_caller]
            pub fn get_mut(&mut self) -> &mut $value {
                let value = self.0.get_mut();
                $crate::traced::parts::borrow(exec::Plain::Write, value);
                value
            }

            /// The latest value.
            pub const fn into_inner(self) -> $value {
                self.0.into_inner()
            }

            #[inline(always)]
            fn access(&self, op: exec::Op, step: exec::Step) -> exec::Answer {
                let width = const { size_of::<$value>() as u8 };
                // SAFETY: `self` is a live, aligned cell of that width.
                unsafe { exec::access(self as *const Self as *mut u8, width, op, step) }
            }

            /// The traced `load`. The search tries each value that it may read.
            #[track_caller]
            pub fn load(&self, order: Ordering) -> $value {
                if !exec::active() {
                    return self.0.load(order);
                }
                Self::decode(self.access(common::load(order), common::atomic_step!("load")).value)
            }

            /// The traced `store`.
            #[track_caller]
            pub fn store(&self, value: $value, order: Ordering) {
                if !exec::active() {
                    return self.0.store(value, order);
                }
                let op = common::store(Self::encode(value), order);
                self.access(op, common::atomic_step!("store"));
            }

            common::updates!($value; swap(value: $value) = exec::Operator::Swap, Self::encode(value););
            common::exchanges!($value; compare_exchange: false, compare_exchange_weak: true);

            /// The traced `compare_and_swap`.
            #[deprecated(note = "Use `compare_exchange` or `compare_exchange_weak` instead")]
            #[track_caller]
            pub fn compare_and_swap(&self, current: $value, new: $value, order: Ordering) -> $value {
                let failure = common::on_failure(order);
                let (Ok(seen) | Err(seen)) = self.compare_exchange(current, new, order, failure);
                seen
            }

            /// The older name of [`try_update`](Self::try_update).
            #[track_caller]
            pub fn fetch_update<F: FnMut($value) -> Option<$value>>(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                f: F,
            ) -> Result<$value, $value> {
                self.try_update(set_order, fetch_order, f)
            }

            /// The traced `try_update`. It calls `f` again only if the value has changed.
            #[track_caller]
            pub fn try_update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                mut f: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                let mut seen = self.load(fetch_order);
                while let Some(new) = f(seen) {
                    match self.compare_exchange(seen, new, set_order, fetch_order) {
                        Ok(replaced) => return Ok(replaced),
                        Err(changed) => seen = changed,
                    }
                }
                Err(seen)
            }

            /// The traced `update`. Returns the previous value.
            #[track_caller]
            pub fn update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                mut f: impl FnMut($value) -> $value,
            ) -> $value {
                let (Ok(seen) | Err(seen)) = self.try_update(set_order, fetch_order, |v| Some(f(v)));
                seen
            }
        }

        impl $(<$t>)? Default for $atomic $(<$t>)? {
            fn default() -> Self {
                Self(Default::default())
            }
        }

        impl $(<$t>)? From<$value> for $atomic $(<$t>)? {
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        impl $(<$t>)? std::fmt::Debug for $atomic $(<$t>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Debug::fmt(&self.load(Ordering::Relaxed), f)
            }
        }
    };
}
pub(super) use atomic_type;
