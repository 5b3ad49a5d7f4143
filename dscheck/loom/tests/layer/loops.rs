//! Loops, which have no hooks.

use std::future::poll_fn;
use std::task::Poll;
use std::time::{Duration, Instant};

use loom::sync::Mutex;
use loom::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use loom::sync::atomic::{AtomicBool, AtomicUsize};
use loom::{hint, thread};

use crate::{beside, fails};

fn flag_set_by_another() -> loom::sync::Arc<AtomicBool> {
    beside(AtomicBool::new(false), |flag| flag.store(true, Release)).0
}

#[test]
fn a_spin_with_or_without_a_yield_is_a_wait() {
    for pause in [thread::yield_now, hint::spin_loop, || {}] {
        loom::model(move || {
            let flag = flag_set_by_another();
            while !flag.load(Acquire) {
                pause();
            }
        });
        fails("livelock", "", move || {
            let flag = AtomicBool::new(false);
            while !flag.load(Acquire) {
                pause();
            }
        });
    }
}

#[test]
fn a_growing_back_off_is_a_wait() {
    loom::model(|| {
        let (flag, mut step) = (flag_set_by_another(), 0);
        while !flag.load(Acquire) {
            match step {
                ..6 => (0..1 << step).for_each(|_| hint::spin_loop()),
                _ => thread::yield_now(),
            }
            step += 1;
        }
    });
}

#[test]
fn a_loop_that_gives_up_is_explored_in_full() {
    for wanted in [Some(0), Some(5), Some(39), None] {
        fails("panic", "reached", move || {
            let flag = flag_set_by_another();
            let seen_in = (0..40).find(|_| {
                thread::yield_now();
                flag.load(Acquire)
            });
            assert_ne!(seen_in, wanted, "reached");
        });
    }
}

#[test]
fn a_bug_after_a_failed_round_is_found() {
    fails("panic", "had to wait", || {
        let (flag, mut waited) = (flag_set_by_another(), false);
        while !flag.load(Acquire) {
            waited = true;
            thread::yield_now();
        }
        assert!(!waited, "had to wait");
    });
}

#[test]
fn a_poll_under_a_lock_is_a_wait() {
    let poll = |queue: &Mutex<Vec<u8>>| {
        while queue.lock().unwrap().pop().is_none() {
            thread::yield_now();
        }
    };
    loom::model(move || {
        poll(
            &beside(Mutex::default(), |it: &Mutex<Vec<u8>>| {
                it.lock().unwrap().push(1)
            })
            .0,
        )
    });
    fails("livelock", "", move || poll(&Mutex::default()));
}

#[test]
fn a_counted_loop_under_a_lock_is_work() {
    loom::model(|| {
        let count = Mutex::new(0);
        for _ in 0..100 {
            *count.lock().unwrap() += 1;
            thread::yield_now();
        }
        assert_eq!(count.into_inner().unwrap(), 100);
    });
}

#[test]
fn a_retry_loop_ends_by_itself() {
    fn add(count: &AtomicUsize) {
        loop {
            let seen = count.load(Relaxed);
            let exchange = count.compare_exchange_weak(seen, seen + 1, Relaxed, Relaxed);
            if exchange.is_ok() {
                return;
            }
        }
    }
    loom::model(|| {
        let (count, other) = beside(AtomicUsize::new(0), add);
        add(&count);
        other.join().unwrap();
        assert_eq!(count.load(Relaxed), 2);
    });
}

#[test]
fn a_spin_on_an_atomic_of_std_is_named() {
    fails("untraced", "cannot see", || {
        let flag = std::sync::atomic::AtomicBool::new(false);
        let (flag, _) = beside(flag, |flag| flag.store(true, Relaxed));
        while !flag.load(Relaxed) {
            thread::yield_now();
        }
    });
}

#[test]
fn a_deadline_passes_only_if_nothing_else_ends_the_wait() {
    fn is_set_in_time(flag: &AtomicBool) -> bool {
        let deadline = Instant::now() + Duration::from_millis(1);
        while !flag.load(Acquire) {
            if Instant::now() > deadline {
                return false;
            }
            thread::yield_now();
        }
        true
    }
    loom::model(|| assert!(is_set_in_time(&flag_set_by_another())));
    loom::model(|| assert!(!is_set_in_time(&AtomicBool::new(false))));
}

#[test]
fn a_future_that_wakes_itself_is_a_wait() {
    let poll = |flag: &AtomicBool| {
        loom::future::block_on(poll_fn(|context| {
            if flag.load(Acquire) {
                return Poll::Ready(());
            }
            context.waker().wake_by_ref();
            Poll::Pending
        }));
    };
    loom::model(move || poll(&flag_set_by_another()));
    fails("livelock", "", move || poll(&AtomicBool::new(false)));
}
