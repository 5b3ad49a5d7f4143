//! What the primitives are built from.

mod exclusive;
mod gate;
mod kept;
mod lesson;
mod lock_traits;
mod queue;
mod signals;
mod timeout;
mod word;

pub(super) use exclusive::{Exclusive, LOCKED, LockWord, POISONED, lock_result, unpoisoned};
pub(super) use gate::{Gate, OnPoison};
pub use kept::keep;
pub(super) use kept::{Link, keep_raw};
pub(super) use lesson::Lesson;
pub(super) use lock_traits::{attempted, debug_lock, format_as_target, guard_traits, lock_traits};
pub(super) use queue::{Ending, Queue};
pub(super) use signals::Edge;
pub use signals::Token;
pub(super) use timeout::can_expire;
pub(super) use word::{Word, inner, step};

/// Tells the race detector that the caller borrows `data`.
#[inline(always)]
#[track_caller]
pub(super) fn borrow<T: ?Sized>(kind: crate::exec::Plain, data: &T) {
    crate::exec::plain(
        kind,
        data as *const T as *const u8,
        size_of_val(data),
        std::any::type_name::<T>(),
        std::panic::Location::caller(),
    );
}
