//! What locks and one-time initialisation order, and what they do not.

#[dscheck::test]
mod checked {
    use crate::payload::Payload;
    use std::collections::VecDeque;
    use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};
    use std::sync::{Barrier, Mutex, Once, OnceLock, RwLock, RwLockWriteGuard};
    use std::thread;

    #[test]
    fn three_threads_lock_once() {
        let (lock, payload) = (Mutex::new(()), Payload::default());
        thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| {
                    let _guard = lock.lock().unwrap();
                    payload.touch();
                });
            }
        });
    }

    #[dscheck::test(expect = "deadlock")]
    fn locking_twice_deadlocks() {
        let lock = Mutex::new(());
        let _first = lock.lock();
        let _second = lock.lock();
    }

    #[test]
    fn polling_locks_is_waiting() {
        let (mutex, rwlock) = (Mutex::new(false), RwLock::new(0));
        thread::scope(|scope| {
            scope.spawn(|| {
                *mutex.lock().unwrap() = true;
                *rwlock.write().unwrap() = 1;
                *rwlock.write().unwrap() = 2;
            });
            while !*mutex.lock().unwrap() {}
            while mutex.try_lock().is_err() {}
            while *rwlock.read().unwrap() == 0 {}
            while *rwlock.write().unwrap() == 1 {}
        });
    }

    #[test]
    fn polling_a_queue_is_waiting() {
        let (queue, slot) = (Mutex::new(VecDeque::new()), Mutex::new(None));
        thread::scope(|scope| {
            scope.spawn(|| {
                queue.lock().unwrap().push_back(1);
                *slot.lock().unwrap() = Some(2);
            });
            while queue.lock().unwrap().pop_front().is_none() {}
            while slot.lock().unwrap().take().is_none() {}
        });
        assert!(queue.into_inner().unwrap().is_empty() && slot.into_inner().unwrap().is_none());
    }

    #[test]
    fn locking_again_sees_each_change() {
        let lock = Mutex::new(0);
        thread::scope(|scope| {
            let mut guard = lock.lock().unwrap();
            scope.spawn(|| (1..=3).for_each(|step| *lock.lock().unwrap() = step));
            while *guard != 3 {
                drop(guard);
                guard = lock.lock().unwrap();
            }
        });
    }

    #[dscheck::test(expect = "livelock")]
    fn polling_in_vain_is_a_livelock() {
        let lock = Mutex::new(false);
        while !*lock.lock().unwrap() {}
    }

    #[test]
    fn readers_and_writers_are_ordered() {
        let (lock, payload) = (RwLock::new(()), Payload::default());
        thread::scope(|scope| {
            scope.spawn(|| lock.read().map(|_guard| payload.touch()).is_ok());
            scope.spawn(|| lock.try_write().map(|_guard| payload.touch()).is_ok());
            let _guard = lock.write().unwrap();
            payload.touch();
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn readers_do_not_synchronise() {
        let (lock, payload, left) = (RwLock::new(()), Payload::default(), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| {
                payload.touch();
                drop(lock.read());
                left.store(true, Relaxed);
            });
            if left.load(Relaxed) {
                let _guard = lock.read();
                payload.touch();
            }
        });
    }

    #[dscheck::test(expect = "deadlock")]
    fn reading_twice_around_a_writer_deadlocks() {
        let lock = RwLock::new(());
        thread::scope(|scope| {
            scope.spawn(|| drop(lock.write()));
            let _first = lock.read();
            let _second = lock.read();
        });
    }

    #[test]
    fn downgrading_lets_no_writer_in() {
        let lock = RwLock::new(0);
        thread::scope(|scope| {
            scope.spawn(|| *lock.write().unwrap() = 2);
            let mut guard = lock.write().unwrap();
            *guard = 1;
            assert_eq!(*RwLockWriteGuard::downgrade(guard), 1);
        });
    }

    #[test]
    fn three_threads_initialise() {
        let cell = OnceLock::new();
        thread::scope(|scope| {
            for me in 0..3 {
                let cell = &cell;
                scope.spawn(move || cell.get_or_init(|| me));
            }
        });
        dscheck::observe(cell.get());
    }

    #[test]
    fn initialisation_happens_before_its_users() {
        let (once, payload) = (Once::new(), Payload::default());
        thread::scope(|scope| {
            scope.spawn(|| once.call_once(|| payload.touch()));
            while !once.is_completed() {}
            payload.touch();
        });
    }

    #[test]
    fn one_thread_retries_after_a_panic() {
        let (cell, runs) = (OnceLock::new(), AtomicU8::new(0));
        let initialise = || *cell.get_or_init(|| assert_ne!(runs.fetch_add(1, Relaxed), 0));
        thread::scope(|scope| {
            let threads = [(); 3].map(|()| scope.spawn(initialise));
            assert_eq!(
                threads
                    .into_iter()
                    .filter_map(|thread| thread.join().err())
                    .count(),
                1
            );
        });
        assert_eq!(runs.into_inner(), 2);
    }

    #[dscheck::test(expect = "deadlock")]
    fn initialising_recursively_deadlocks() {
        let once = Once::new();
        once.call_once(|| once.call_once(|| ()));
    }

    #[test]
    fn a_barrier_orders_its_rounds() {
        let (barrier, payload) = (Barrier::new(3), Payload::default());
        let take_turns = |me| {
            for turn in 0..3 {
                if turn == me {
                    payload.touch();
                }
                barrier.wait();
            }
        };
        thread::scope(|scope| {
            scope.spawn(|| take_turns(0));
            scope.spawn(|| take_turns(1));
            take_turns(2);
        });
    }

    #[dscheck::test(expect = "deadlock")]
    fn a_barrier_short_of_threads_deadlocks() {
        Barrier::new(2).wait();
    }
}
