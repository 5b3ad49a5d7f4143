//! What threads order, and who answers for a panic or a result.

#[dscheck::test]
mod checked {
    use crate::payload::Payload;
    use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
    use std::thread;
    use std::time::Duration;

    static DROPS: AtomicU8 = AtomicU8::new(0);

    struct Counted;

    impl Drop for Counted {
        fn drop(&mut self) {
            DROPS.fetch_add(1, Relaxed);
        }
    }

    thread_local!(static LOCAL: Counted = const { Counted });

    #[dscheck::test(expect = "data_race")]
    fn sleeping_orders_nothing() {
        let payload = Payload::default();
        thread::scope(|scope| {
            scope.spawn(|| payload.touch());
            thread::sleep(Duration::from_secs(3600));
            payload.touch();
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn is_finished_orders_nothing() {
        let payload = Payload::default();
        thread::scope(|scope| {
            if scope.spawn(|| payload.touch()).is_finished() {
                payload.touch();
            }
        });
    }

    #[dscheck::test(expect = "panic")]
    fn a_panic_that_nobody_joins_fails() {
        thread::spawn(|| panic!("unseen"));
    }

    #[test]
    fn a_sibling_may_join_a_panic() {
        thread::scope(|scope| {
            let failing = scope.spawn(|| panic!("seen by a sibling"));
            scope.spawn(|| assert!(failing.join().is_err()));
        });
    }

    #[test]
    fn a_scope_waits_for_threads_spawned_from_an_inner_scope() {
        let payload = Payload::default();
        thread::scope(|outer| {
            thread::scope(|inner| drop(inner.spawn(|| drop(outer.spawn(|| payload.touch())))));
        });
        payload.touch();
    }

    #[test]
    fn an_unjoined_result_is_dropped_before_the_scope_ends() {
        thread::scope(|scope| drop(scope.spawn(|| Counted)));
        assert_eq!(DROPS.load(Relaxed), 1);
    }

    #[test]
    fn each_thread_has_its_thread_locals_at_its_own_addresses() {
        thread_local!(static MINE: std::cell::Cell<u8> = const { std::cell::Cell::new(0) });
        let bump = || {
            MINE.with(|mine| {
                mine.set(mine.get() + 1);
                (mine.get(), mine.as_ptr() as usize)
            })
        };
        let other = thread::spawn(bump);
        let (mine, theirs) = (bump(), other.join().unwrap());
        assert_eq!((mine.0, theirs.0), (1, 1));
        assert_ne!(mine.1, theirs.1);
    }

    #[test]
    fn a_thread_local_can_be_lent_to_another_thread() {
        use std::sync::atomic::AtomicUsize;
        thread_local!(static MINE: AtomicUsize = const { AtomicUsize::new(0) });
        MINE.with(|mine| {
            thread::scope(|scope| drop(scope.spawn(|| mine.store(7, Relaxed))));
            assert_eq!(mine.load(Relaxed), 7);
        });
    }

    #[test]
    fn join_waits_for_thread_locals() {
        thread::scope(|scope| scope.spawn(|| LOCAL.with(|_| ())).join().unwrap());
        assert_eq!(DROPS.load(Relaxed), 1);
    }

    #[dscheck::test(expect = "panic")]
    fn a_scope_does_not_wait_for_thread_locals() {
        thread::scope(|scope| drop(scope.spawn(|| LOCAL.with(|_| ()))));
        assert_eq!(DROPS.load(Relaxed), 1);
    }

    #[test]
    fn names_and_parallelism_are_fixed() {
        assert_eq!(thread::current().name(), Some("main"));
        assert_eq!(thread::available_parallelism().unwrap().get(), 2);
    }

    #[dscheck::test(leaks = true)]
    fn threads_leak_nothing() {
        thread::Builder::new()
            .name("worker".to_owned())
            .spawn(|| vec![1])
            .unwrap();
    }
}
