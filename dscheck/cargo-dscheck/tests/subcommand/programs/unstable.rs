#![feature(mpmc_channel, reentrant_lock)]

use std::sync::*;
use std::thread;

static LOCK: ReentrantLock<u8> = ReentrantLock::new(0);

#[test]
fn shared_static() {
    let other = thread::spawn(|| *LOCK.lock());
    assert_eq!(*LOCK.lock(), other.join().unwrap());
}

#[test]
fn shared_channel() {
    let (sender, receiver) = mpmc::channel();
    let other = thread::spawn(move || sender.send(1));
    assert!(matches!(receiver.try_recv(), Ok(1) | Err(_)));
    _ = other.join();
}

#[test]
fn on_one_thread() {
    let stable = Mutex::new(0);
    thread::scope(|scope| _ = scope.spawn(|| *stable.lock().unwrap() += 1));
    assert_eq!(*LOCK.lock() + 1, *stable.lock().unwrap());
}
