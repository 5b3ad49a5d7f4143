//! Asymmetric fences: a cheap one for the common path, and a costly one that pairs with it.

use std::sync::atomic::{self as real, Ordering};

use super::parts::step;
use crate::{exec, platform};

/// The traced [`std::sync::atomic::compiler_fence`]. Between threads it orders only against
/// [`membarrier`].
#[track_caller]
pub fn compiler_fence(order: Ordering) {
    real::compiler_fence(order);
    if exec::active() {
        exec::compiler_fence(order.into(), step!("compiler_fence"));
    }
}

/// A process-wide fence, as Linux's `membarrier` and Windows's `FlushProcessWriteBuffers` are.
///
/// It is a `SeqCst` fence, and against it every other thread's `compiler_fence` acts as a real
/// fence. Two compiler fences still order nothing between them.
///
/// # Panics
/// Outside a checked test, if the kernel has no `membarrier`.
#[track_caller]
pub fn membarrier() {
    if exec::active() {
        return exec::membarrier(step!("membarrier"));
    }
    if let Err(error) = platform::membarrier() {
        panic!("the system call membarrier failed: {error}");
    }
}
