//! The interposed functions that only Linux has.

use std::ffi::{c_int, c_long, c_uint, c_void};

use crate::platform::interpose::{Destructor, fill_random, interpose, nanosleep, with_host};

interpose! {
    fn __cxa_thread_atexit_impl(destructor: Destructor, value: *mut c_void, _library: *mut c_void) -> c_int {
        with_host(|host| host.at_thread_exit(destructor, value));
        0
    }

    fn getrandom(bytes: *mut u8, length: usize, _flags: c_uint) -> isize {
        fill_random(bytes, length);
        length as isize
    }

    fn clock_nanosleep(_clock: libc::clockid_t, _flags: c_int, time: *const libc::timespec, left: *mut libc::timespec) -> c_int {
        nanosleep(time, left)
    }

    // Variadic in C. Integer arguments are passed the same way on both processors.
    fn syscall(number: c_long, a: usize, b: usize, c: usize, d: usize, e: usize, f: usize) -> c_long {
        match number {
            libc::SYS_getrandom => getrandom(a as *mut u8, b, 0) as c_long,
            libc::SYS_futex if b as c_int & libc::FUTEX_CMD_MASK == libc::FUTEX_WAKE => 0,
            libc::SYS_futex => with_host(|host| host.thread_blocked()),
            _ => real::syscall(number, a, b, c, d, e, f),
        }
    }
}
