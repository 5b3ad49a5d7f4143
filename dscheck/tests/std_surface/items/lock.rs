everywhere! {
    use std::panic::catch_unwind;
    use std::sync::*;
    use std::thread;
    use std::time::Duration;

    #[test]
    fn mutex() {
        static LOCK: Mutex<u8> = Mutex::new(1);
        let attempt: LockResult<MutexGuard<'_, u8>> = LOCK.lock();
        let mut guard = attempt.unwrap();
        *guard += 1;
        assert_eq!(format!("{guard} {guard:?}"), "2 2");
        let attempt: TryLockResult<_> = LOCK.try_lock();
        assert!(matches!(attempt, Err(TryLockError::WouldBlock)));
        assert_eq!(format!("{LOCK:?}"), r#"Mutex { data: "<locked>", poisoned: false, .. }"#);
        drop(guard);
        assert_eq!(format!("{LOCK:?}"), "Mutex { data: 2, poisoned: false, .. }");
        let slice: &Mutex<[u8]> = &Mutex::from([1, 2]);
        assert_eq!(slice.try_lock().unwrap().len(), 2);
    }

    #[test]
    fn rwlock() {
        static LOCK: RwLock<u8> = RwLock::new(1);
        let mut writing: RwLockWriteGuard<'_, u8> = LOCK.write().unwrap();
        *writing += 1;
        assert_eq!(format!("{LOCK:?} {writing}"), "RwLock { data: <locked>, poisoned: false, .. } 2");
        let reading: RwLockReadGuard<'_, u8> = RwLockWriteGuard::downgrade(writing);
        assert!(LOCK.try_write().is_err());
        assert_eq!((*LOCK.try_read().unwrap(), *reading), (2, 2));
        drop(reading);
        assert_eq!(*LOCK.try_write().unwrap(), 2);
        assert_eq!(format!("{:?}", LOCK.read().unwrap()), "2");
    }

    macro_rules! check_poisoning {
        ($type:ident, $lock:ident, $try_lock:ident) => {
            let mut lock = $type::<u8>::default();
            let poison = |lock: &$type<u8>| {
                let _guard = lock.$lock();
                panic!("poison");
            };
            assert!(catch_unwind(|| poison(&lock)).is_err());
            assert!(lock.is_poisoned());
            assert!(matches!(lock.$try_lock(), Err(TryLockError::Poisoned(_))));
            let guard = lock.$lock().unwrap_or_else(PoisonError::into_inner);
            lock.clear_poison();
            drop(guard);
            *lock.get_mut().unwrap() = 3;
            assert!(catch_unwind(|| poison(&lock)).is_err());
            assert_eq!(lock.into_inner().unwrap_err().into_inner(), 3);
        };
    }

    #[test]
    fn poisoning() {
        check_poisoning!(Mutex, lock, try_lock);
        check_poisoning!(RwLock, write, try_write);
        let lock = RwLock::from(0);
        assert!(catch_unwind(|| lock.read().map(|_guard| panic!("a reader"))).is_err());
        assert!(!lock.is_poisoned());
    }

    #[test]
    fn condvar() {
        static CHANGED: Condvar = Condvar::new();
        let ready = Mutex::new(false);
        thread::scope(|scope| {
            let guard = ready.lock().unwrap();
            scope.spawn(|| {
                *ready.lock().unwrap() = true;
                CHANGED.notify_one();
                CHANGED.notify_all();
            });
            let guard = CHANGED.wait(guard).unwrap();
            assert!(*CHANGED.wait_while(guard, |ready| !*ready).unwrap());
        });
        assert_eq!(format!("{:?}", Condvar::default()), "Condvar { .. }");
    }

    #[test]
    fn condvar_timeouts() {
        let (lock, changed, instant) = (Mutex::new(()), Condvar::new(), Duration::ZERO);
        let (guard, _) = changed.wait_timeout_ms(lock.lock().unwrap(), 0).unwrap();
        let (guard, _): (_, WaitTimeoutResult) = changed.wait_timeout(guard, instant).unwrap();
        let (guard, wait) = changed.wait_timeout_while(guard, instant, |()| true).unwrap();
        assert!(wait.timed_out());
        assert!(!changed.wait_timeout_while(guard, instant, |()| false).unwrap().1.timed_out());
    }

    #[test]
    fn barrier() {
        static BARRIER: Barrier = Barrier::new(2);
        let child = thread::spawn(|| BARRIER.wait());
        let mine: BarrierWaitResult = BARRIER.wait();
        assert_ne!(mine.is_leader(), child.join().unwrap().is_leader());
        let alone = Barrier::new(0).wait();
        assert_eq!(format!("{BARRIER:?} {alone:?}"), "Barrier { .. } BarrierWaitResult { is_leader: true }");
    }

    #[test]
    fn once() {
        static ONCE: Once = ONCE_INIT;
        assert!(catch_unwind(|| ONCE.call_once(|| panic!("first"))).is_err());
        assert!(catch_unwind(|| ONCE.call_once(|| ())).is_err());
        assert!(catch_unwind(|| ONCE.wait()).is_err());
        assert!(!ONCE.is_completed());
        let child = thread::spawn(|| ONCE.wait_force());
        ONCE.call_once_force(|state: &OnceState| assert!(state.is_poisoned()));
        ONCE.call_once(|| unreachable!());
        ONCE.wait();
        child.join().unwrap();
        assert!(ONCE.is_completed());
        assert_eq!(format!("{:?}", Once::new()), "Once { .. }");
    }

    #[test]
    fn once_lock() {
        let mut cell = const { OnceLock::new() };
        assert!(catch_unwind(|| cell.get_or_init(|| panic!("first"))).is_err());
        assert_eq!(format!("{cell:?}"), "OnceLock(<uninit>)");
        assert_eq!((cell.set(1), cell.set(2)), (Ok(()), Err(2)));
        *cell.get_mut().unwrap() += 2;
        assert_eq!((cell.get(), cell.wait()), (Some(&3), &3));
        assert_eq!(cell.clone(), OnceLock::from(3));
        assert_eq!(cell.take(), Some(3));
        assert_eq!(cell, OnceLock::default());
        assert_eq!(*cell.get_or_init(|| 4), 4);
        assert_eq!(cell.into_inner(), Some(4));
    }

    #[test]
    fn lazy_lock() {
        static LAZY: LazyLock<u8> = LazyLock::new(|| 1);
        assert_eq!(LazyLock::get(&LAZY), None);
        assert_eq!((*LAZY, *LazyLock::force(&LAZY)), (1, 1));
        assert_eq!(format!("{LAZY:?}"), "LazyLock(1)");
        let mut own = LazyLock::<u8>::default();
        assert_eq!(LazyLock::get_mut(&mut own), None);
        *own += 1;
        *LazyLock::force_mut(&mut own) += 1;
        assert_eq!(LazyLock::get(&own), Some(&2));
        static BROKEN: LazyLock<u8> = LazyLock::new(|| panic!("always"));
        assert!(catch_unwind(|| *BROKEN).is_err() && catch_unwind(|| *BROKEN).is_err());
    }
}
