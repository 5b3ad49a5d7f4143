//! `park` and `unpark` as a value.

use std::fmt;
use std::panic::Location;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use dscheck_runtime::internal::exec::{Label, Order, Shown, Step};
use dscheck_runtime::internal::traced::Token;

/// A permit that any thread may give and one waits for. Giving it happens before the wait's end.
pub struct Notify {
    permit: Token,
    has_waiter: AtomicBool,
}

impl Notify {
    /// One without the permit.
    pub const fn new() -> Notify {
        Notify {
            permit: Token::new(),
            has_waiter: AtomicBool::new(false),
        }
    }

    /// Gives the permit. Permits do not add up.
    #[track_caller]
    pub fn notify(&self) {
        let step = step(const { &label("notify") });
        self.permit.give(Order::Release, step);
    }

    /// Blocks until it can take the permit.
    ///
    /// # Panics
    /// If another thread is waiting.
    #[track_caller]
    pub fn wait(&self) {
        let is_second = self.has_waiter.swap(true, Relaxed);
        assert!(!is_second, "two threads wait on one `Notify` at once");
        let step = step(const { &label("wait") });
        self.permit.take(Order::Acquire, step);
        self.has_waiter.store(false, Relaxed);
    }
}

const fn label(verb: &'static str) -> Label {
    let shown = Shown::NoValue;
    Label { verb, shown }
}

#[track_caller]
fn step(label: &'static Label) -> Step {
    let site = Location::caller();
    Step { site, label }
}

impl Default for Notify {
    fn default() -> Notify {
        Notify::new()
    }
}

impl fmt::Debug for Notify {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Notify").finish_non_exhaustive()
    }
}
