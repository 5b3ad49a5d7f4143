//! A leak names the line that allocated.

use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};

#[dscheck::test(leaks = true)]
#[ignore = "recorded"]
fn case() {
    let slot = AtomicPtr::new(Box::into_raw(Box::new(1_u64)));
    slot.store(Box::into_raw(Box::new(2)), SeqCst);
    drop(unsafe { Box::from_raw(slot.load(SeqCst)) });
}
