//! `std::thread`. Spawning and joining are the only events of a thread that nobody parks or watches.

mod builder;
mod handle;
mod identity;
mod record;
mod scope;

use std::num::NonZero;
use std::time::Duration;
use std::{io, thread as real};

pub use builder::{Builder, spawn};
pub use handle::JoinHandle;
pub use identity::{Thread, ThreadId, current};
pub use scope::{Scope, ScopedJoinHandle, scope};

use super::parts::{can_expire, step};
use crate::exec::{self, Order};
pub(super) use record::Record;

/// The traced [`std::thread::park`]. It may wake spuriously.
#[track_caller]
pub fn park() {
    if !exec::active() {
        real::park();
    } else if !exec::spurious(step!("wake spuriously")) {
        Record::own_token().take(Order::Acquire, step!("park"));
    }
}

/// The traced [`std::thread::park_timeout`]. It may time out at any moment.
#[track_caller]
pub fn park_timeout(dur: Duration) {
    if !exec::active() {
        real::park_timeout(dur);
    } else if !can_expire(dur) {
        park();
    } else if !exec::spurious(step!("wake spuriously"))
        && !Record::current().unparked.try_take(step!("park_timeout"))
    {
        exec::sleep(dur);
    }
}

/// The traced [`std::thread::park_timeout_ms`].
#[deprecated(note = "replaced by `std::thread::park_timeout`")]
#[track_caller]
pub fn park_timeout_ms(ms: u32) {
    park_timeout(Duration::from_millis(ms.into()));
}

/// The traced [`std::thread::sleep`]. It takes no time and orders nothing.
pub fn sleep(dur: Duration) {
    if exec::active() {
        exec::sleep(dur)
    } else {
        real::sleep(dur)
    }
}

/// The traced [`std::thread::sleep_ms`].
#[deprecated(note = "replaced by `std::thread::sleep`")]
pub fn sleep_ms(ms: u32) {
    sleep(Duration::from_millis(ms.into()));
}

/// The traced [`std::thread::yield_now`]. It orders nothing.
pub fn yield_now() {
    if exec::active() {
        exec::pause()
    } else {
        real::yield_now()
    }
}

/// The traced [`std::thread::available_parallelism`]: two, so that a test is the same anywhere.
pub fn available_parallelism() -> io::Result<NonZero<usize>> {
    const TWO: NonZero<usize> = NonZero::new(2).unwrap();
    if exec::active() {
        Ok(TWO)
    } else {
        real::available_parallelism()
    }
}
