//! A lost wake-up points at the notification that came too early.

use std::sync::{Condvar, Mutex};
use std::thread;

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    let (lock, changed) = (Mutex::new(()), Condvar::new());
    thread::scope(|scope| {
        scope.spawn(|| changed.notify_one());
        let guard = lock.lock().unwrap();
        drop(changed.wait(guard).unwrap());
    });
}
