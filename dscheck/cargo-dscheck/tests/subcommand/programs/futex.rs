use std::ffi::c_long;
use std::sync::atomic::{AtomicU32, Ordering::*};
use std::thread;

unsafe extern "C" {
    fn syscall(number: c_long, ...) -> c_long;
}

const FUTEX: c_long = if cfg!(target_arch = "x86_64") { 202 } else { 98 };
const PRIVATE: usize = 128;
const WAIT: usize = 128;
const WAKE: usize = 129;
const REQUEUE: usize = 131;

fn futex(word: *const AtomicU32, operation: usize, value: usize, time: *const [i64; 2]) -> c_long {
    unsafe { syscall(FUTEX, word, operation, value, time) }
}

fn wait(word: &AtomicU32) {
    while word.load(Acquire) == 0 {
        futex(word, WAIT, 0, std::ptr::null());
    }
}

/// Two threads wait for a word, and `signal` is to release them.
fn release_two(signal: fn(&AtomicU32)) {
    let word = AtomicU32::new(0);
    thread::scope(|scope| {
        scope.spawn(|| wait(&word));
        scope.spawn(|| wait(&word));
        signal(&word);
    });
}

#[test]
fn wakes_all() {
    release_two(|word| {
        word.store(1, Release);
        futex(word, WAKE, 2, std::ptr::null());
    });
}

#[test]
fn wakes_too_few() {
    release_two(|word| {
        word.store(1, Release);
        futex(word, WAKE, 1, std::ptr::null());
    });
}

#[test]
fn wakes_with_a_negative_number() {
    release_two(|word| {
        word.store(1, Release);
        futex(word, WAKE, u32::MAX as usize, std::ptr::null());
    });
}

#[test]
fn wakes_shared_waits_only() {
    release_two(|word| {
        word.store(1, Release);
        futex(word, WAKE & !PRIVATE, 2, std::ptr::null());
    });
}

#[test]
fn wakes_unseen() {
    unsafe extern "C" {
        #[link_name = "syscall"]
        fn by_another_name(number: c_long, ...) -> c_long;
    }
    release_two(|word| {
        word.store(1, Release);
        unsafe { by_another_name(FUTEX, word.as_ptr(), WAKE, 2usize) };
    });
}

#[test]
fn wakes_too_early() {
    release_two(|word| {
        futex(word, WAKE, 2, std::ptr::null());
        word.store(1, Release);
    });
}

#[test]
fn trusts_one_wait() {
    let word = AtomicU32::new(0);
    thread::scope(|scope| {
        scope.spawn(|| {
            word.store(1, Release);
            futex(&word, WAKE, 1, std::ptr::null());
        });
        futex(&word, WAIT, 0, std::ptr::null());
        assert_eq!(word.load(Acquire), 1);
    });
}

#[test]
fn sets_errno() {
    let error = || std::io::Error::last_os_error().kind();
    let word = Box::new(AtomicU32::new(0));
    assert_eq!(futex(&*word, WAIT, 1, std::ptr::null()), -1);
    assert_eq!(error(), std::io::ErrorKind::WouldBlock);
    while futex(&*word, WAIT, 0, &[1, 0]) == 0 {}
    assert_eq!(error(), std::io::ErrorKind::TimedOut);
    let gone = &raw const *word;
    drop(word);
    assert_eq!(futex(gone, WAKE, 1, std::ptr::null()), 0);
}

#[test]
fn requeues() {
    futex(&AtomicU32::new(0), REQUEUE, 1, std::ptr::null());
}
