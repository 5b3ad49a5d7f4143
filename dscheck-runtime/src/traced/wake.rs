//! `task::Wake`, and wakers whose clones and drops are those of the traced `Arc`.

use std::mem::ManuallyDrop;
use std::sync as real;
use std::task::{RawWaker, RawWakerVTable, Waker};

use super::Arc;

/// The traced [`std::task::Wake`].
///
/// Only std's `Arc` can be a receiver, so the rewriter gives `self: Arc<Self>` that type and wraps
/// it on entry.
pub trait Wake {
    /// Wakes the task.
    fn wake(self: real::Arc<Self>);

    /// Wakes the task without using up the waker.
    fn wake_by_ref(self: &real::Arc<Self>) {
        Arc::__unwrap(Arc::__wrap_ref(self).clone()).wake();
    }
}

impl<W: Wake + Send + Sync + 'static> From<Arc<W>> for RawWaker {
    fn from(waker: Arc<W>) -> Self {
        Self::new(Arc::into_raw(waker).cast(), vtable::<W>())
    }
}

impl<W: Wake + Send + Sync + 'static> From<Arc<W>> for Waker {
    fn from(waker: Arc<W>) -> Self {
        // SAFETY: the table treats the pointer as the `Arc<W>` that it is, which is thread-safe.
        unsafe { Self::from_raw(waker.into()) }
    }
}

/// Never inlined, so that each type has one table, which `Waker::will_wake` compares by address.
#[inline(never)]
fn vtable<W: Wake + Send + Sync + 'static>() -> &'static RawWakerVTable {
    fn borrowed<W>(data: *const ()) -> ManuallyDrop<Arc<W>> {
        // SAFETY: a waker's data is from `Arc::into_raw`, and stands for one strong reference.
        ManuallyDrop::new(unsafe { Arc::from_raw(data.cast()) })
    }
    const {
        &RawWakerVTable::new(
            |data| Arc::clone(&borrowed::<W>(data)).into(),
            |data| Arc::__unwrap(ManuallyDrop::into_inner(borrowed::<W>(data))).wake(),
            |data| Arc::__unwrap_ref(&borrowed::<W>(data)).wake_by_ref(),
            |data| drop(ManuallyDrop::into_inner(borrowed::<W>(data))),
        )
    }
}
