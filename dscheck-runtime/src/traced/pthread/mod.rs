//! The model of pthreads, which C libraries and some crates call.

mod keys;
mod locks;

use std::ffi::c_void;
use std::time::Duration;

use super::parts::{Queue, inner, step};
use crate::exec::{self, Op, Order, Plain};
use crate::platform::interpose::Destructor;
use crate::platform::threads::{Mutex, Outcome, Patience, Room, RwLock, Threads};
use locks::Lock;

struct Model;

#[unsafe(export_name = "__dscheck_threads")]
fn model() -> Option<&'static dyn Threads> {
    exec::active().then_some(&Model)
}

/// # Safety
/// `room` is a condition variable's, and outlives its use.
unsafe fn queue<'a>(room: Room) -> &'a Queue {
    const { assert!(size_of::<Queue>() <= size_of::<[u64; 2]>()) };
    // SAFETY: the caller says so, and all zeros are an empty queue.
    unsafe { &*room.cast() }
}

impl Threads for Model {
    fn number(&self) -> usize {
        exec::current().index()
    }

    fn overwrite(&self, start: *const u8, length: usize) {
        exec::plain(Plain::Write, start, length, "[u8]", exec::last_site());
    }

    fn membarrier(&self) {
        exec::membarrier(step!("membarrier", exec::last_site()));
    }

    unsafe fn lock(&self, mutex: Mutex, patience: Patience) -> Outcome {
        // SAFETY: the caller keeps the call's contract, here and below.
        unsafe { Lock::at(mutex.room) }.lock(mutex.relock, patience, exec::last_site())
    }

    unsafe fn unlock(&self, mutex: Mutex) -> Outcome {
        // SAFETY: as above.
        unsafe { Lock::at(mutex.room) }.unlock(mutex.relock, exec::last_site())
    }

    unsafe fn read(&self, lock: RwLock, patience: Patience) -> Outcome {
        // SAFETY: as above.
        unsafe { Lock::at(lock.room) }.read(patience, exec::last_site())
    }

    unsafe fn write(&self, lock: RwLock, patience: Patience) -> Outcome {
        // SAFETY: as above.
        unsafe { Lock::at(lock.room) }.write(lock.prefers_writers, patience, exec::last_site())
    }

    unsafe fn leave(&self, lock: RwLock) -> Outcome {
        // SAFETY: as above.
        unsafe { Lock::at(lock.room) }.leave(exec::last_site());
        Ok(())
    }

    unsafe fn wait(&self, condition: Room, mutex: Mutex, timeout: Option<Duration>) -> Outcome {
        // SAFETY: as above.
        let (queue, lock) = unsafe { (queue(condition), Lock::at(mutex.room)) };
        lock.wait(queue, mutex.relock, timeout, exec::last_site())
    }

    unsafe fn notify(&self, condition: Room, most: u64) -> Outcome {
        let step = match most {
            1 => step!("signal", exec::last_site()),
            _ => step!("broadcast", exec::last_site()),
        };
        // SAFETY: as above.
        unsafe { queue(condition) }.wake(Queue::ANY, most, Order::Relaxed, step);
        Ok(())
    }

    unsafe fn once(&self, word: *mut u32, initialise: &dyn Fn()) -> Outcome {
        const RUNNING: u64 = 1;
        const DONE: u64 = 2;
        // SAFETY: as above.
        let access = |op, step| unsafe { exec::access(word.cast(), 4, op, step) };
        let (site, order) = (exec::last_site(), Order::Acquire);
        let start = Op::CompareExchange {
            expected: 0,
            new: RUNNING,
            success: order,
            failure: order,
            weak: false,
        };
        match access(start, step!("once", site)).value {
            0 => {
                initialise();
                access(
                    Op::Store {
                        value: DONE,
                        order: Order::Release,
                    },
                    inner!("once", site),
                );
            }
            DONE => {}
            _ => {
                _ = access(
                    Op::Await { mask: DONE, order },
                    inner!("wait for initialisation", site),
                )
            }
        }
        Ok(())
    }

    fn create_key(&self, destructor: Option<Destructor>) -> Outcome<u32> {
        keys::create(destructor)
    }

    fn delete_key(&self, key: u32) -> Outcome {
        keys::delete(key)
    }

    fn value(&self, key: u32) -> *mut c_void {
        keys::value(key)
    }

    unsafe fn set_value(&self, key: u32, value: *mut c_void) -> Outcome {
        // SAFETY: as above.
        unsafe { keys::set_value(key, value) }
    }
}
