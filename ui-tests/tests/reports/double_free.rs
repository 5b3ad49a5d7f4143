//! A double free names both frees, and pointers are named by their allocation.

use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::thread;

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    let slot = AtomicPtr::new(Box::into_raw(Box::new(7_u64)));
    thread::scope(|scope| {
        scope.spawn(|| drop(unsafe { Box::from_raw(slot.load(SeqCst)) }));
    });
    drop(unsafe { Box::from_raw(slot.load(SeqCst)) });
}
