//! Condition variables, parking and futures.

#[dscheck::test]
mod checked {
    use crate::payload::Payload;
    use std::future::poll_fn;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use std::sync::{Condvar, Mutex};
    use std::task::Poll;
    use std::thread;
    use std::time::{Duration, Instant};

    const SECOND: Duration = Duration::from_secs(1);

    /// Has two threads wait in a known order, notifies, and returns the order in which they woke.
    fn wake_two(notify: fn(&Condvar)) -> Vec<u8> {
        let (log, changed) = (Mutex::new(Vec::new()), Condvar::new());
        let wait = |me| {
            let mut log = log.lock().unwrap();
            log.push(me);
            changed.wait(log).unwrap().push(me);
            changed.notify_one();
        };
        thread::scope(|scope| {
            scope.spawn(|| wait(1));
            scope.spawn(|| wait(2));
            dscheck::assume(*log.lock().unwrap() == [1, 2]);
            notify(&changed);
        });
        log.into_inner().unwrap().split_off(2)
    }

    #[dscheck::test(spurious = 0)]
    fn notify_one_wakes_either() {
        dscheck::observe(wake_two(Condvar::notify_one));
    }

    #[dscheck::test(spurious = 0)]
    fn notify_all_wakes_both() {
        assert_eq!(wake_two(Condvar::notify_all).len(), 2);
    }

    #[dscheck::test(expect = "deadlock")]
    fn only_a_spurious_wake_could_end_it() {
        let (lock, changed) = (Mutex::new(()), Condvar::new());
        let _guard = changed.wait_while(lock.lock().unwrap(), |()| true);
    }

    #[test]
    fn a_notifier_needs_no_lock_and_no_order() {
        let (lock, changed) = (Mutex::new(()), Condvar::new());
        thread::scope(|scope| {
            scope.spawn(|| changed.notify_all());
            scope.spawn(|| changed.wait_timeout(lock.lock().unwrap(), SECOND).is_ok());
        });
    }

    #[dscheck::test(expect = "data_race", spurious = 0)]
    fn a_notification_orders_nothing() {
        let (lock, changed, payload) = (Mutex::new(()), Condvar::new(), Payload::default());
        thread::scope(|scope| {
            scope.spawn(|| {
                payload.touch();
                changed.notify_one();
            });
            if !changed
                .wait_timeout(lock.lock().unwrap(), SECOND)
                .unwrap()
                .1
                .timed_out()
            {
                payload.touch();
            }
        });
    }

    #[test]
    fn timed_waits_in_a_loop_see_a_silent_change() {
        let (ready, changed) = (Mutex::new(false), Condvar::new());
        thread::scope(|scope| {
            let mut guard = ready.lock().unwrap();
            scope.spawn(|| *ready.lock().unwrap() = true);
            while !*guard {
                guard = changed.wait_timeout(guard, SECOND).unwrap().0;
            }
        });
    }

    #[dscheck::test(expect = "livelock")]
    fn timed_waits_for_a_change_that_never_comes() {
        let (ready, changed) = (Mutex::new(false), Condvar::new());
        let mut guard = ready.lock().unwrap();
        while !*guard {
            guard = changed.wait_timeout(guard, SECOND).unwrap().0;
        }
    }

    #[dscheck::test(spurious = 0)]
    fn a_waiter_that_timed_out_takes_no_notification() {
        let (waiting, changed) = (Mutex::new(0), Condvar::new());
        let arrive = || {
            let mut guard = waiting.lock().unwrap();
            *guard += 1;
            guard
        };
        thread::scope(|scope| {
            let hasty = scope.spawn(|| {
                let (_guard, wait) = changed.wait_timeout(arrive(), SECOND).unwrap();
                wait.timed_out()
            });
            scope.spawn(|| drop(changed.wait(arrive())));
            dscheck::assume(*waiting.lock().unwrap() == 2);
            changed.notify_one();
            let timed_out = hasty.join().unwrap();
            if !timed_out {
                changed.notify_one();
            }
            dscheck::observe(timed_out);
        });
    }

    #[dscheck::test(spurious = 0)]
    fn two_threads_poll_with_timed_waits() {
        let (ready, changed) = (Mutex::new(false), Condvar::new());
        let poll = || {
            let mut guard = ready.lock().unwrap();
            while !*guard {
                guard = changed.wait_timeout(guard, SECOND).unwrap().0;
            }
        };
        thread::scope(|scope| {
            scope.spawn(poll);
            scope.spawn(poll);
            *ready.lock().unwrap() = true;
        });
    }

    #[test]
    fn a_timeout_moves_the_clock() {
        let (lock, changed, start) = (Mutex::new(()), Condvar::new(), Instant::now());
        let (_guard, wait) = changed
            .wait_timeout(lock.lock().unwrap(), SECOND * 3600)
            .unwrap();
        assert!(!wait.timed_out() || start.elapsed() >= SECOND * 3600);
    }

    fn park_once_and_touch() {
        let (payload, me) = (Payload::default(), thread::current());
        thread::scope(|scope| {
            scope.spawn(|| {
                payload.touch();
                me.unpark();
            });
            thread::park();
            payload.touch();
        });
    }

    #[dscheck::test(spurious = 0)]
    fn unpark_happens_before_park_returns() {
        park_once_and_touch();
    }

    #[dscheck::test(expect = "data_race")]
    fn park_may_return_spuriously() {
        park_once_and_touch();
    }

    #[dscheck::test(expect = "deadlock")]
    fn tokens_do_not_add_up() {
        thread::current().unpark();
        thread::current().unpark();
        thread::park();
        thread::park();
    }

    #[test]
    fn parking_in_a_loop_loses_no_wake() {
        let (done, me) = (AtomicBool::new(false), thread::current());
        thread::scope(|scope| {
            scope.spawn(|| {
                me.unpark();
                done.store(true, Relaxed);
                me.unpark();
            });
            while !done.load(Relaxed) {
                thread::park();
            }
        });
    }

    #[test]
    fn parking_with_a_timeout_needs_no_wake() {
        let done = AtomicBool::new(false);
        thread::scope(|scope| {
            scope.spawn(|| done.store(true, Relaxed));
            while !done.load(Relaxed) {
                thread::park_timeout(SECOND);
            }
        });
    }

    #[test]
    fn a_wake_happens_before_the_next_poll() {
        let (payload, mut started) = (Payload::default(), false);
        thread::scope(|scope| {
            dscheck::block_on(poll_fn(|context| {
                if std::mem::replace(&mut started, true) {
                    return Poll::Ready(());
                }
                let (waker, payload) = (context.waker().clone(), &payload);
                scope.spawn(move || (payload.touch(), waker.wake()));
                Poll::Pending
            }));
            payload.touch();
        });
    }

    /// Polls `is_ready` until it holds, and asks each time to be polled again.
    async fn busily(mut is_ready: impl FnMut() -> bool) {
        poll_fn(|context| {
            if is_ready() {
                return Poll::Ready(());
            }
            context.waker().wake_by_ref();
            Poll::Pending
        })
        .await;
    }

    async fn yield_once() {
        let mut yielded = false;
        busily(|| std::mem::replace(&mut yielded, true)).await;
    }

    #[test]
    fn a_future_that_wakes_itself_waits() {
        let (first, second) = (AtomicBool::new(false), Mutex::new(false));
        thread::scope(|scope| {
            scope.spawn(|| (first.store(true, Relaxed), *second.lock().unwrap() = true));
            dscheck::block_on(async {
                while !first.load(Relaxed) {
                    yield_once().await;
                }
                busily(|| *second.lock().unwrap()).await;
            });
        });
    }

    #[test]
    fn a_future_that_yields_many_times_ends() {
        let rounds = dscheck::block_on(async {
            let mut rounds = 0;
            while rounds < 500 {
                yield_once().await;
                rounds += 1;
            }
            rounds
        });
        assert_eq!(rounds, 500);
    }

    #[dscheck::test(expect = "livelock")]
    fn a_future_that_only_wakes_itself_is_a_livelock() {
        dscheck::block_on(busily(|| false));
    }

    #[dscheck::test(expect = "deadlock")]
    fn a_future_that_nobody_wakes_deadlocks() {
        dscheck::block_on(std::future::pending::<()>());
    }
}
