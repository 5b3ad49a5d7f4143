//! Methods such as `pop` and `take`, which change nothing when they find nothing.

use crate::exec;
use std::any::type_name;
use std::cell::Cell;
use std::hash::{Hash, Hasher};

thread_local! {
    /// The thread's count of changes before the poll that is under way, if that has no hooks.
    static BEFORE_POLL: Cell<Option<u32>> = const { Cell::new(None) };
}

/// A method such as `pop` or `take` is about to be called.
pub fn before_poll() {
    if exec::active() {
        BEFORE_POLL.set(Some(exec::changes()));
    }
}

/// The method has hooks, and reports its own changes.
pub fn own_poll() {
    if exec::active() {
        BEFORE_POLL.set(None);
    }
}

/// The method has returned. If it is std's and found nothing, it has changed nothing.
#[inline]
pub fn polled<T>(result: T) -> T {
    if exec::active() {
        after_poll(is_none(&result));
    }
    result
}

fn after_poll(found_nothing: bool) {
    if let (Some(before), true) = (BEFORE_POLL.take(), found_nothing) {
        exec::forget_changes(before);
    }
}

#[inline(always)]
fn is_none<T>(value: &T) -> bool {
    /// Notes whether a discriminant, which shows itself only to a hasher, is 0.
    struct IsFirst(bool);
    impl Hasher for IsFirst {
        fn write(&mut self, bytes: &[u8]) {
            self.0 = bytes.iter().all(|&byte| byte == 0);
        }
        fn finish(&self) -> u64 {
            self.0.into()
        }
    }
    let mut is_first = IsFirst(false);
    std::mem::discriminant(value).hash(&mut is_first);
    is_first.0 && type_name::<T>().starts_with("core::option::Option<")
}
