//! A pass says how much it covered, and lists its outcomes.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread;

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    let next = AtomicU32::new(0);
    thread::scope(|scope| {
        scope.spawn(|| next.fetch_add(1, Relaxed));
        dscheck::observe(next.fetch_add(1, Relaxed));
    });
}
