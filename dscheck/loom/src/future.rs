//! Running and waking futures.

use std::task::Waker;

pub use dscheck_runtime::block_on;

use crate::sync::{Mutex, MutexGuard};

/// A place for one waker, which any thread may set or take.
#[derive(Debug, Default)]
pub struct AtomicWaker(Mutex<Option<Waker>>);

impl AtomicWaker {
    /// An empty one.
    pub fn new() -> AtomicWaker {
        AtomicWaker::default()
    }

    /// Makes `waker` the one that is woken next.
    #[track_caller]
    pub fn register(&self, waker: Waker) {
        // The old waker is dropped after the lock, since that may run any code.
        let _old = self.slot().replace(waker);
    }

    /// Registers a clone of `waker`.
    #[track_caller]
    pub fn register_by_ref(&self, waker: &Waker) {
        self.register(waker.clone());
    }

    /// Takes the waker, if there is one, and wakes it.
    #[track_caller]
    pub fn wake(&self) {
        if let Some(waker) = self.take_waker() {
            waker.wake();
        }
    }

    /// Takes the waker, if there is one.
    #[track_caller]
    pub fn take_waker(&self) -> Option<Waker> {
        self.slot().take()
    }

    #[track_caller]
    fn slot(&self) -> MutexGuard<'_, Option<Waker>> {
        self.0.lock().unwrap_or_else(|error| error.into_inner())
    }
}
