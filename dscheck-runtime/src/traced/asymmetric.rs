//! Asymmetric fences: a cheap one for the common path, and a costly one that pairs with it.

use std::sync::atomic::{self as real, Ordering};

use super::parts::step;
use crate::exec;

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
    let succeeds = |command: libc::c_int| {
        // SAFETY: the call takes no pointer.
        unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) == 0 }
    };
    assert!(
        succeeds(libc::MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED)
            && succeeds(libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED),
        "the system call membarrier failed: {}",
        std::io::Error::last_os_error()
    );
}
