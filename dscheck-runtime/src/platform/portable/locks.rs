//! The interposed locks of pthreads, on which std's own are built where there is no futex.
//!
//! std keeps them in the heap, so one from before the search, such as that of standard output, would
//! stay locked when an execution is abandoned. Which are held is therefore kept in a static instead.

use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::platform::interpose::{interpose, with_host};

/// Their addresses, and zeros. One more than fits counts as a wait.
static HELD: [AtomicUsize; 64] = [const { AtomicUsize::new(0) }; 64];

fn entry(mutex: usize) -> Option<&'static AtomicUsize> {
    HELD.iter().find(|entry| entry.load(Relaxed) == mutex)
}

fn blocked() -> c_int {
    with_host(|host| host.thread_blocked())
}

interpose! {
    fn pthread_mutex_trylock(mutex: usize) -> c_int {
        match (entry(mutex), entry(0)) {
            (Some(_), _) => libc::EBUSY,
            (None, Some(free)) => {
                free.store(mutex, Relaxed);
                0
            }
            (None, None) => blocked(),
        }
    }

    fn pthread_mutex_lock(mutex: usize) -> c_int {
        if pthread_mutex_trylock(mutex) == 0 { 0 } else { blocked() }
    }

    fn pthread_mutex_unlock(mutex: usize) -> c_int {
        entry(mutex).inspect(|entry| entry.store(0, Relaxed));
        0
    }

    fn pthread_cond_wait(_condition: *mut c_void, _mutex: usize) -> c_int {
        blocked()
    }

    fn pthread_cond_timedwait(_condition: *mut c_void, _mutex: usize, _deadline: *const c_void) -> c_int {
        blocked()
    }
}
