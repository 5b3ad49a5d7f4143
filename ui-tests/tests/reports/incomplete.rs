//! An execution that is too long shows its loop, with the rounds folded.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

#[dscheck::test(max_steps = 100)]
#[ignore = "recorded"]
fn case() {
    let even = AtomicU32::new(0);
    while even.load(Relaxed) != 7 {
        even.fetch_add(2, Relaxed);
    }
}
