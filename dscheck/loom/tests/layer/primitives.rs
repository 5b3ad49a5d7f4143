//! Threads, locks and futures.

use std::future::poll_fn;
use std::task::Poll;
use std::time::Duration;

use loom::future::{AtomicWaker, block_on};
use loom::sync::atomic::Ordering::{Relaxed, SeqCst};
use loom::sync::atomic::{AtomicBool, AtomicUsize};
use loom::sync::{Condvar, Mutex, Notify, mpsc};
use loom::thread;

use crate::{beside, fails};

#[test]
fn a_lost_update_is_found() {
    fn add(count: &AtomicUsize) {
        count.store(count.load(SeqCst) + 1, SeqCst);
    }
    fails("panic", "lost", || {
        let (count, other) = beside(AtomicUsize::new(0), add);
        add(&count);
        other.join().unwrap();
        assert_eq!(count.load(SeqCst), 2, "lost");
    });
}

#[test]
fn a_thread_that_nobody_joins_still_counts() {
    fails("deadlock", "", || drop(thread::spawn(thread::park)));
    fails("panic", "late", || drop(thread::spawn(|| panic!("late"))));
}

#[test]
fn a_model_inside_a_checked_execution_is_part_of_it() {
    loom::model(|| loom::model(|| drop(thread::spawn(|| ()))));
    fails("panic", "inner", || loom::model(|| panic!("inner")));
}

#[test]
fn a_condvar_wakes_only_when_notified() {
    loom::model(|| {
        let (shared, _) = beside((Mutex::new(false), Condvar::new()), |(done, changed)| {
            *done.lock().unwrap() = true;
            changed.notify_one();
        });
        let done = shared.0.lock().unwrap();
        if !*done {
            let (done, result) = shared.1.wait_timeout(done, Duration::from_secs(1)).unwrap();
            assert!(*done && !result.timed_out());
        }
    });
}

#[test]
fn a_notification_is_kept_and_orders_memory() {
    loom::model(|| {
        let (shared, _) = beside((Notify::new(), AtomicBool::new(false)), |(notify, flag)| {
            flag.store(true, Relaxed);
            notify.notify();
        });
        shared.0.wait();
        assert!(shared.1.load(Relaxed));
    });
    fails("deadlock", "", || {
        let notify = Notify::new();
        notify.notify();
        notify.notify();
        notify.wait();
        notify.wait();
    });
}

#[test]
fn a_waker_must_be_registered_before_the_check() {
    fn wait(registers_first: bool) {
        let shared = (AtomicWaker::new(), AtomicBool::new(false));
        let (shared, _) = beside(shared, |(waker, done)| {
            done.store(true, Relaxed);
            waker.wake();
        });
        block_on(poll_fn(|context| {
            let was_done = shared.1.load(Relaxed);
            shared.0.register_by_ref(context.waker());
            match was_done || registers_first && shared.1.load(Relaxed) {
                true => Poll::Ready(()),
                false => Poll::Pending,
            }
        }));
    }
    loom::model(|| wait(true));
    fails("deadlock", "", || wait(false));
}

#[test]
fn there_may_be_more_threads_than_loom_allows() {
    loom::model(|| {
        let (sender, receiver) = mpsc::channel();
        for number in 0..=loom::MAX_THREADS {
            let sender = sender.clone();
            thread::spawn(move || sender.send(number))
                .join()
                .unwrap()
                .unwrap();
            assert_eq!(receiver.recv(), Ok(number));
        }
    });
}

#[test]
fn a_thread_gets_the_stack_that_it_asks_for() {
    fn fill_a_frame(size: usize) {
        let work = || std::hint::black_box(&[std::hint::black_box(1u8); 4 << 20])[0];
        let thread = thread::Builder::new().stack_size(size).spawn(work);
        assert_eq!(thread.unwrap().join().unwrap(), 1);
    }
    loom::model(|| fill_a_frame(16 << 20));
    fails("", "stack", || fill_a_frame(3 << 20));
    fails("incomplete", "1 GiB", || fill_a_frame(2 << 30));
}
