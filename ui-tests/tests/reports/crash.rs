//! An abort is a report on one test, with the schedule that led there.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::{process, thread};

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    let closed = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| closed.store(true, SeqCst));
        if closed.load(SeqCst) {
            process::abort();
        }
    });
}
