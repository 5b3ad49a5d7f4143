//! A failed assertion comes with the preemption that broke it, and the program's output.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::thread;

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    let hits = AtomicU32::new(0);
    let bump = || {
        let seen = hits.load(SeqCst);
        println!("saw {seen}");
        hits.store(seen + 1, SeqCst);
    };
    thread::scope(|scope| {
        scope.spawn(bump);
        bump();
    });
    assert_eq!(hits.load(SeqCst), 2);
}
