//! The atomic types and fences. Each type has std's layout, since it wraps std's and nothing else.

mod boolean;
mod common;
mod integer;
mod pointer;

use std::sync::atomic::{self as real, Ordering};

pub use boolean::AtomicBool;
pub use integer::*;
pub use pointer::AtomicPtr;

use super::parts::step;
use crate::exec;

/// The traced [`std::sync::atomic::fence`].
#[track_caller]
pub fn fence(order: Ordering) {
    assert!(
        order != Ordering::Relaxed,
        "there is no such thing as a relaxed fence"
    );
    if exec::active() {
        exec::fence(order.into(), step!("fence"));
    } else {
        real::fence(order);
    }
}

/// The traced [`std::hint::spin_loop`].
pub fn spin_loop() {
    if exec::active() {
        exec::pause()
    } else {
        std::hint::spin_loop()
    }
}

/// The traced [`std::sync::atomic::spin_loop_hint`].
#[deprecated(note = "use hint::spin_loop instead")]
pub fn spin_loop_hint() {
    spin_loop();
}

macro_rules! initial_values {
    ($($name:ident: $atomic:ident = $value:expr;)*) => {$(
        #[doc = concat!("The traced [`std::sync::atomic::", stringify!($name), "`].")]
        #[deprecated(note = "the `new` function is now preferred")]
        #[allow(clippy::declare_interior_mutable_const, reason = "as in std")]
        pub const $name: $atomic = $atomic::new($value);
    )*};
}

initial_values! {
    ATOMIC_BOOL_INIT: AtomicBool = false;
    ATOMIC_ISIZE_INIT: AtomicIsize = 0;
    ATOMIC_USIZE_INIT: AtomicUsize = 0;
}
