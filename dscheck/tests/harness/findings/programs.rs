//! Programs that go wrong in each way. A comment names each line that a report has to blame.

/// Code that is not instrumented.
mod outside {
    pub fn start_a_thread() {
        std::thread::spawn(|| ()).join().unwrap();
    }

    pub fn wait_for_a_message() {
        let (_sender, receiver) = std::sync::mpsc::channel::<()>();
        receiver.recv().unwrap();
    }
}

#[dscheck::test]
mod cases {
    use std::collections::HashSet;
    use std::hint::black_box;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
    use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};
    use std::time::Instant;
    use std::{ptr, thread};

    static NODE: AtomicPtr<u32> = AtomicPtr::new(ptr::null_mut());
    static FLAG: AtomicBool = AtomicBool::new(false);
    static COUNT: AtomicUsize = AtomicUsize::new(0);

    fn allocate() -> *mut u32 {
        Box::into_raw(Box::new(7)) // allocates
    }

    fn free(node: *mut u32) {
        // SAFETY: none; these programs are wrong on purpose.
        drop(unsafe { Box::from_raw(node) }); // frees
    }

    fn read(node: *mut u32) -> u32 {
        // SAFETY: none; these programs are wrong on purpose.
        unsafe { *node } // reads
    }

    /// Calls `work` only in the executions in which another thread has gone first.
    fn if_overtaken(work: impl FnOnce()) {
        let other = thread::spawn(|| FLAG.store(true, SeqCst));
        if FLAG.load(SeqCst) {
            work();
        }
        other.join().unwrap();
    }

    #[test]
    #[ignore = "fixture"]
    fn uses_after_free() {
        let node = allocate();
        if_overtaken(|| free(node));
        read(node);
    }

    #[test]
    #[ignore = "fixture"]
    fn frees_twice() {
        let node = allocate();
        // SAFETY: none; this program is wrong on purpose.
        if_overtaken(|| drop(unsafe { Box::from_raw(node) })); // frees first
        free(node);
    }

    #[test]
    #[ignore = "fixture"]
    fn races_with_an_allocation() {
        thread::spawn(|| NODE.store(allocate(), Relaxed));
        let node = NODE.load(Relaxed);
        if !node.is_null() {
            read(node);
        }
    }

    #[test]
    #[ignore = "fixture"]
    fn races_with_a_free() {
        NODE.store(allocate(), Relaxed);
        thread::spawn(|| FLAG.store(read(NODE.load(Relaxed)) == 7, Relaxed));
        while !FLAG.load(Relaxed) {
            std::hint::spin_loop();
        }
        free(NODE.load(Relaxed));
    }

    #[dscheck::test(leaks = true)]
    #[ignore = "fixture"]
    fn leaks() {
        NODE.store(allocate(), Release);
        if_overtaken(|| NODE.store(ptr::null_mut(), Release));
    }

    #[dscheck::test(leaks = true)]
    fn memory_behind_a_static_is_no_leak() {
        if_overtaken(|| NODE.store(allocate(), Release));
    }

    #[dscheck::test(leaks = true)]
    fn memory_behind_reachable_memory_is_no_leak() {
        NODE.store(Box::into_raw(Box::new(allocate())).cast(), Release);
    }

    #[test]
    #[ignore = "fixture"]
    fn panics_again_in_a_destructor() {
        struct Fragile;
        impl Drop for Fragile {
            fn drop(&mut self) {
                panic!("the second panic");
            }
        }
        if_overtaken(|| {
            let _fragile = Fragile;
            panic!("the first panic"); // panics first
        });
    }

    #[test]
    #[ignore = "fixture"]
    fn overflows_its_stack() {
        fn descend(depth: u64) -> u64 {
            let frame = black_box([depth; 512]);
            if depth == u64::MAX {
                0
            } else {
                descend(depth + 1) + frame[0]
            }
        }
        if_overtaken(|| _ = descend(0));
    }

    #[test]
    #[ignore = "fixture"]
    fn aborts() {
        if_overtaken(|| std::process::abort());
    }

    #[test]
    #[ignore = "fixture"]
    fn allocates_too_much_in_all() {
        for _ in 0..4 {
            drop(std::hint::black_box(Vec::<u8>::with_capacity(1 << 30)));
        }
    }

    #[test]
    #[ignore = "fixture"]
    fn counts_on_a_reservation() {
        Vec::<u8>::new().try_reserve(4 << 30).expect("no room");
    }

    #[test]
    #[ignore = "fixture"]
    fn does_without_a_reservation_and_aborts() {
        assert!(Vec::<u8>::new().try_reserve(4 << 30).is_err());
        if_overtaken(|| std::process::abort());
    }

    #[test]
    #[ignore = "fixture"]
    fn exits() {
        if_overtaken(|| std::process::exit(0));
    }

    #[test]
    #[ignore = "fixture"]
    fn follows_null() {
        // SAFETY: none; this program is wrong on purpose.
        if_overtaken(|| _ = black_box(unsafe { NODE.load(Acquire).read_volatile() }));
    }

    #[test]
    #[ignore = "fixture"]
    fn counts_for_ever() {
        if_overtaken(|| _ = (0..u64::MAX).map(black_box).max());
    }

    #[dscheck::test(max_steps = 500)]
    #[ignore = "fixture"]
    fn takes_too_many_steps() {
        while COUNT.fetch_add(1, Relaxed) < usize::MAX {} // loops
    }

    #[test]
    #[ignore = "fixture"]
    fn starts_a_real_thread() {
        if_overtaken(super::outside::start_a_thread);
    }

    #[test]
    #[ignore = "fixture"]
    fn waits_on_a_real_channel() {
        if_overtaken(super::outside::wait_for_a_message);
    }

    #[test]
    #[ignore = "fixture"]
    fn assumes_the_impossible() {
        if_overtaken(|| ());
        dscheck::assume(!FLAG.load(SeqCst));
    }

    #[test]
    #[ignore = "fixture"]
    fn depends_on_the_world() {
        let uuid = std::fs::read("/proc/sys/kernel/random/uuid").unwrap();
        let mix = |sum: usize, &byte| sum.wrapping_mul(31) ^ usize::from(byte);
        COUNT.store(uuid.iter().fold(0, mix), SeqCst); // differs
        if_overtaken(|| ());
    }

    #[test]
    #[ignore = "fixture"]
    fn observes_what_must_repeat() {
        let (start, local) = (Instant::now(), 0);
        let keys: HashSet<u32> = (0..20).collect();
        let addresses = (allocate(), &raw const local);
        if_overtaken(|| ());
        dscheck::observe((keys, addresses, start, start.elapsed()));
    }

    /// Each round of the other thread has an effect only because this one has undone the last.
    fn takes_four_signals(signal: fn()) {
        thread::spawn(move || {
            while COUNT.load(SeqCst) == 0 {
                signal();
            }
        });
        for _ in 0..4 {
            while !FLAG.swap(false, SeqCst) {}
        }
        COUNT.store(1, SeqCst);
        panic!("all four signals arrived");
    }

    #[dscheck::test(expect = "panic")]
    fn a_swap_that_is_undone_is_no_wait() {
        takes_four_signals(|| _ = FLAG.swap(true, SeqCst));
    }

    #[dscheck::test(expect = "panic")]
    fn a_store_that_is_undone_is_no_wait() {
        takes_four_signals(|| FLAG.store(true, SeqCst));
    }

    #[test]
    fn a_store_that_nobody_undoes_is_a_wait() {
        thread::spawn(|| COUNT.store(1, SeqCst));
        while COUNT.load(SeqCst) == 0 {
            FLAG.store(true, SeqCst);
        }
    }

    #[test]
    fn sixty_four_threads_fit() {
        let flags: Vec<_> = (0..64).map(|_| AtomicBool::new(false)).collect();
        thread::scope(|scope| {
            for flag in &flags {
                scope.spawn(move || flag.store(true, Relaxed));
            }
        });
        assert!(flags.iter().all(|flag| flag.load(Relaxed)));
    }

    #[test]
    fn two_hundred_thousand_steps_fit() {
        let count_up = || {
            let own = AtomicUsize::new(0);
            (0..50_000).for_each(|_| own.store(own.load(SeqCst) + 1, SeqCst));
            own.into_inner()
        };
        let other = thread::spawn(count_up);
        assert_eq!(count_up() + other.join().unwrap(), 100_000);
    }

    #[test]
    fn a_read_may_be_a_hundred_stores_stale() {
        thread::spawn(|| {
            (1..=100).for_each(|value| COUNT.store(value, Relaxed));
            FLAG.store(true, Relaxed);
        });
        dscheck::assume(FLAG.load(Relaxed) && COUNT.load(Relaxed) == 0);
    }
}
