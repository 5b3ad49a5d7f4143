//! A program that does not repeat itself is shown where its runs part.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::thread;

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    // The kernel makes a new one for each read.
    let id = std::fs::read("/proc/sys/kernel/random/uuid").unwrap();
    let hash = id
        .iter()
        .fold(0_u32, |hash, &byte| hash.wrapping_mul(31) ^ u32::from(byte));
    let shared = AtomicU32::new(0);
    thread::scope(|scope| {
        scope.spawn(|| shared.load(SeqCst));
        shared.store(1, SeqCst);
        scope.spawn(|| shared.load(SeqCst));
        shared
            .compare_exchange(hash, 0, SeqCst, SeqCst)
            .unwrap_err();
    });
}
