//! The test and the report on the README's first screen.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    let hits = AtomicU32::new(0);
    let bump = || hits.store(hits.load(SeqCst) + 1, SeqCst);
    std::thread::scope(|scope| {
        scope.spawn(bump);
        bump();
    });
    assert_eq!(hits.load(SeqCst), 2);
}
