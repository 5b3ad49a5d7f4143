everywhere! {
    use std::cell::Cell;
    use std::panic::catch_unwind;
    use std::thread::*;
    use std::time::{Duration, Instant};

    #[test]
    fn handles_and_names() {
        let builder = Builder::new().name("worker".to_owned()).stack_size(1 << 20);
        let child: JoinHandle<Thread> = builder.spawn(current).unwrap();
        let id: ThreadId = child.thread().id();
        assert_eq!(format!("{child:?}"), "JoinHandle { .. }");
        while !child.is_finished() {
            yield_now();
        }
        let itself = child.join().unwrap();
        assert_eq!((itself.id(), itself.name()), (id, Some("worker")));
        assert_eq!(format!("{itself:?}"), format!(r#"Thread {{ id: {id:?}, name: Some("worker"), .. }}"#));
        assert_ne!(id, current().id());
        assert!(spawn(|| current().name().is_none()).join().unwrap());
    }

    #[test]
    fn join_gives_the_panic() {
        let result: Result<()> = spawn(|| panic!("lost")).join();
        assert_eq!(*result.unwrap_err().downcast::<&str>().unwrap(), "lost");
        assert!(!panicking());
    }

    #[test]
    fn borrowing() {
        let mut numbers = [0; 3];
        let [first, second, third] = &mut numbers;
        // SAFETY: it is joined at once.
        unsafe { Builder::new().spawn_unchecked(|| *first = 1) }.unwrap().join().unwrap();
        scope(|scope: &Scope<'_, '_>| {
            scope.spawn(|| drop(scope.spawn(|| *second = 2)));
            let child: ScopedJoinHandle<'_, ThreadId> =
                Builder::new().spawn_scoped(scope, || (*third = 3, current().id()).1).unwrap();
            while !child.is_finished() {}
            assert_eq!(child.thread().id(), child.join().unwrap());
        });
        assert_eq!(numbers, [1, 2, 3]);
    }

    #[test]
    fn a_scope_passes_on_only_unjoined_panics() {
        assert!(scope(|scope| scope.spawn(|| panic!("joined")).join().is_err()));
        let unjoined = catch_unwind(|| scope(|scope| drop(scope.spawn(|| panic!("unjoined")))));
        assert_eq!(*unjoined.unwrap_err().downcast::<&str>().unwrap(), "a scoped thread panicked");
    }

    #[test]
    fn parking_and_sleeping() {
        let start = Instant::now();
        current().unpark();
        park();
        park_timeout(Duration::ZERO);
        park_timeout_ms(0);
        sleep(Duration::from_millis(1));
        sleep_ms(1);
        assert!(start.elapsed() >= Duration::from_millis(2));
        assert!(available_parallelism().is_ok());
    }

    #[test]
    fn thread_locals() {
        std::thread_local!(static MINE: Cell<u8> = const { Cell::new(0) });
        let key: &'static LocalKey<Cell<u8>> = &MINE;
        key.set(1);
        let theirs: std::result::Result<u8, AccessError> = spawn(|| key.try_with(Cell::get)).join().unwrap();
        assert_eq!((theirs, key.get()), (Ok(0), 1));
    }
}
