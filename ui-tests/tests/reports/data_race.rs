//! A race names both accesses, the missing edge, and a confirmed fix.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    static mut LETTER: u32 = 0;
    static READY: AtomicBool = AtomicBool::new(false);
    let sender = thread::spawn(|| {
        unsafe { LETTER = 7 };
        READY.store(true, Relaxed);
    });
    if READY.load(Relaxed) {
        let letter = unsafe { LETTER };
        assert_eq!(letter, 7);
    }
    sender.join().unwrap();
}
