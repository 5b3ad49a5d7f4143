//! A use after free names the lines that allocated, freed and used the block.

use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::thread;

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    let slot = AtomicPtr::new(Box::into_raw(Box::new(7_u64)));
    thread::scope(|scope| {
        scope.spawn(|| {
            let node = unsafe { Box::from_raw(slot.load(SeqCst)) };
            drop(node);
        });
    });
    let value = unsafe { *slot.load(SeqCst) };
    assert_eq!(value, 7);
}
