//! A deadlock says who holds each lock and who waits for it.

use std::sync::Mutex;
use std::thread;

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    let (left, right) = (Mutex::new(()), Mutex::new(()));
    thread::scope(|scope| {
        scope.spawn(|| {
            let _right = right.lock().unwrap();
            let _left = left.lock().unwrap();
        });
        let _left = left.lock().unwrap();
        let _right = right.lock().unwrap();
    });
}
