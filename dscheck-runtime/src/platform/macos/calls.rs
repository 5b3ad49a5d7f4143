//! The interposed functions that only macOS has.

use std::ffi::{c_int, c_void};

use crate::platform::interpose::{Destructor, fill_random, interpose, with_host};

interpose! {
    fn _tlv_atexit(destructor: Destructor, value: *mut c_void) -> () {
        with_host(|host| host.at_thread_exit(destructor, value))
    }

    fn CCRandomGenerateBytes(bytes: *mut u8, length: usize) -> c_int {
        fill_random(bytes, length);
        0
    }

    fn pthread_cond_timedwait_relative_np(_condition: *mut c_void, _mutex: *mut c_void, _time: *const c_void) -> c_int {
        with_host(|host| host.thread_blocked())
    }

    // std parks a thread on one of these. None is ever waited on, so none is made: each would be
    // left in the system's heap by an execution that is abandoned.
    fn dispatch_semaphore_create(_count: isize) -> *mut c_void {
        std::ptr::dangling_mut()
    }

    fn dispatch_semaphore_wait(_semaphore: *mut c_void, _deadline: u64) -> isize {
        with_host(|host| host.thread_blocked())
    }

    fn dispatch_semaphore_signal(_semaphore: *mut c_void) -> isize {
        0
    }

    fn dispatch_release(_object: *mut c_void) -> () {}
}
