//! `task::Wake`, and wakers whose clones and drops are those of the traced `Arc`.

use std::mem::ManuallyDrop;
use std::task::{RawWaker, RawWakerVTable, Waker};

use super::Arc;

/// On stable Rust only std's `Arc` can be a receiver, so the rewriter gives `self: Arc<Self>` that
/// type and wraps it on entry.
#[cfg(not(native_arc))]
type Receiver<T> = std::sync::Arc<T>;
#[cfg(native_arc)]
type Receiver<T> = Arc<T>;

/// A reference that stands for the one behind `data`, and must not be dropped as well as that.
///
/// # Safety
/// `data` is the address of a live `Arc`'s value.
unsafe fn receiver<W: ?Sized>(data: *const W) -> ManuallyDrop<Receiver<W>> {
    // SAFETY: both kinds of `Arc` have the same blocks.
    ManuallyDrop::new(unsafe { Receiver::from_raw(data) })
}

/// The traced [`std::task::Wake`].
pub trait Wake {
    /// Wakes the task.
    fn wake(self: Receiver<Self>);

    /// Wakes the task without using up the waker.
    fn wake_by_ref(self: &Receiver<Self>) {
        let data = Receiver::as_ptr(self);
        // SAFETY: `self` keeps it alive, and the new reference goes to `wake`.
        unsafe {
            Arc::increment_strong_count(data);
            ManuallyDrop::into_inner(receiver(data)).wake();
        }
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
            // SAFETY: the waker's reference is used up here.
            |data| ManuallyDrop::into_inner(unsafe { receiver::<W>(data.cast()) }).wake(),
            // SAFETY: the waker keeps its reference.
            |data| unsafe { receiver::<W>(data.cast()) }.wake_by_ref(),
            |data| drop(ManuallyDrop::into_inner(borrowed::<W>(data))),
        )
    }
}
