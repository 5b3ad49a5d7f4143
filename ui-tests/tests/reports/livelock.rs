//! A livelock names the spinning load and the last store to it.

use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::thread;

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    let stage = AtomicU8::new(0);
    thread::scope(|scope| {
        scope.spawn(|| {
            stage.store(1, SeqCst);
            stage.store(2, SeqCst);
        });
        while stage.load(SeqCst) != 1 {}
    });
}
