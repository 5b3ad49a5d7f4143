//! One thread waits on a condition variable until another says that it is ready.
//!
//! A notification wakes only those who already wait. If the waiter lets go of the lock between looking
//! and waiting, the notification can fall into that gap, and it waits for ever.

use dscheck::Verdict;

use crate::example::{EVERY_MODEL, Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::{Condvar, Mutex};
    use std::thread;

    pub fn look_under_lock() {
        wake(|ready, changed| {
            let mut is_ready = ready.lock().unwrap();
            while !*is_ready {
                is_ready = changed.wait(is_ready).unwrap();
            }
        });
    }

    pub fn look_then_lock() {
        wake(|ready, changed| {
            while !*ready.lock().unwrap() {
                drop(changed.wait(ready.lock().unwrap()));
            }
        });
    }

    fn wake(wait: fn(&Mutex<bool>, &Condvar)) {
        let (ready, changed) = (Mutex::new(false), Condvar::new());
        thread::scope(|scope| {
            scope.spawn(|| {
                *ready.lock().unwrap() = true;
                changed.notify_one();
            });
            wait(&ready, &changed);
        });
    }
}

pub const EXAMPLE: Example = Example {
    name: "lost_wakeup",
    tags: &["basics", "blocking"],
    forms: &[
        Form::correct("look_under_lock", program::look_under_lock),
        Form::broken(
            "look_then_lock",
            program::look_then_lock,
            Verdict::Deadlock,
            EVERY_MODEL,
        ),
    ],
};
