//! libc's other ways for threads to wait for each other. One thread may use each at a time.

use std::ffi::{c_int, c_void};

use crate::platform::interpose::{interpose, with_host};
use crate::platform::linux::ledger::note;
use crate::platform::resource::{Resource, Use};

const SIGNAL: &str =
    "the test sends a signal to another thread, and a checked thread is no thread of the system";

fn uses(lock: usize) {
    note(|books| books.share(Resource::Lock(lock), Use::Write));
}

/// The `status` of an attempt, where the call was to wait for success.
fn or_blocked(status: c_int) -> c_int {
    if status == 0 {
        0
    } else {
        with_host(|host| host.thread_blocked())
    }
}

interpose! {
    fn sem_post(semaphore: usize) -> c_int {
        uses(semaphore);
        real::sem_post(semaphore)
    }

    fn sem_trywait(semaphore: usize) -> c_int {
        uses(semaphore);
        real::sem_trywait(semaphore)
    }

    fn sem_wait(semaphore: usize) -> c_int {
        or_blocked(sem_trywait(semaphore))
    }

    fn sem_timedwait(semaphore: usize, _deadline: *const c_void) -> c_int {
        sem_wait(semaphore)
    }

    fn sem_getvalue(semaphore: usize, value: *mut c_int) -> c_int {
        uses(semaphore);
        real::sem_getvalue(semaphore, value)
    }

    fn pthread_spin_trylock(lock: usize) -> c_int {
        uses(lock);
        real::pthread_spin_trylock(lock)
    }

    fn pthread_spin_lock(lock: usize) -> c_int {
        or_blocked(pthread_spin_trylock(lock))
    }

    fn mtx_trylock(lock: usize) -> c_int {
        uses(lock);
        real::mtx_trylock(lock)
    }

    fn mtx_lock(lock: usize) -> c_int {
        or_blocked(mtx_trylock(lock))
    }

    fn cnd_wait(_condition: usize, _lock: usize) -> c_int {
        with_host(|host| host.thread_blocked())
    }

    fn pthread_barrier_wait(_barrier: usize) -> c_int {
        with_host(|host| host.thread_blocked())
    }

    fn pthread_kill(thread: libc::pthread_t, signal: c_int) -> c_int {
        if thread != libc::pthread_self() {
            with_host(|host| host.untraced(SIGNAL));
        }
        real::pthread_kill(thread, signal)
    }
}
