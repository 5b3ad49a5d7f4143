//! Errors of bounds, lifetimes, sizes and reused addresses, and the programs that only look like them.

#[dscheck::test]
mod checked {
    use std::alloc::{Layout, alloc, dealloc};
    use std::hint::black_box;
    use std::sync::Mutex;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
    use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64};
    use std::{ptr, thread};

    fn both(one: impl FnOnce() + Send, other: impl FnOnce()) {
        thread::scope(|scope| {
            scope.spawn(one);
            other();
        });
    }

    #[dscheck::test(expect = "out_of_bounds")]
    fn a_read_past_the_end() {
        let (numbers, _next) = (vec![0u64; 4], Box::new(0));
        // SAFETY: it is not.
        black_box(unsafe { *numbers.as_ptr().wrapping_add(7) });
    }

    #[dscheck::test(expect = "out_of_bounds")]
    fn a_write_that_only_begins_inside() {
        let mut bytes = vec![0u8; 6];
        // SAFETY: it is not.
        unsafe { bytes.as_mut_ptr().cast::<u64>().write_unaligned(1) };
    }

    fn with_fresh_word(work: fn(&AtomicU64)) {
        let layout = Layout::new::<u64>();
        // SAFETY: the word is allocated for as long as it is borrowed.
        unsafe {
            let word = alloc(layout);
            work(AtomicU64::from_ptr(word.cast()));
            dealloc(word, layout);
        }
    }

    #[test]
    fn a_store_may_be_the_first_write() {
        with_fresh_word(|word| {
            word.store(1, Relaxed);
            both(
                || word.store(2, Relaxed),
                || assert_ne!(word.load(Relaxed), 0),
            );
        });
    }

    #[dscheck::test(expect = "uninitialised")]
    fn an_update_may_not() {
        with_fresh_word(|word| _ = word.fetch_add(1, Relaxed));
    }

    fn low_half(word: &AtomicU64) -> &AtomicU32 {
        // SAFETY: it is aligned, and as long-lived.
        unsafe { AtomicU32::from_ptr(word.as_ptr().cast()) }
    }

    #[dscheck::test(expect = "data_race")]
    fn a_store_of_another_size_races() {
        let word = AtomicU64::new(0);
        both(
            || low_half(&word).store(0, SeqCst),
            || _ = word.load(SeqCst),
        );
    }

    #[test]
    fn loads_of_two_sizes_do_not() {
        let word = AtomicU64::new(0);
        low_half(&word).store(1, Relaxed);
        let load_both = || assert_eq!(word.load(Relaxed), low_half(&word).load(Relaxed).into());
        both(load_both, load_both);
    }

    /// The local is far below the frames that come after it.
    #[inline(never)]
    fn publish_local(to: &AtomicPtr<u8>) {
        let mut buffer = [1; 1 << 14];
        to.store(black_box(&mut buffer).as_mut_ptr(), Relaxed);
    }

    #[dscheck::test(expect = "use_after_free")]
    fn a_frame_is_used_after_its_return() {
        let (local, has_returned) = (AtomicPtr::<u8>::default(), AtomicBool::new(false));
        let reader = || {
            if has_returned.load(Acquire) {
                // SAFETY: it is not.
                black_box(unsafe { *local.load(Relaxed) });
            }
        };
        both(reader, || {
            publish_local(&local);
            has_returned.store(true, Release);
        });
    }

    #[dscheck::test(expect = "panic")]
    fn an_exchange_takes_a_new_block_for_a_freed_one() {
        let first = AtomicPtr::new(Box::into_raw(Box::new(1)));
        let current = AtomicPtr::new(first.load(Relaxed));
        let replace = || {
            let old = current.swap(ptr::null_mut(), SeqCst);
            // SAFETY: nothing follows the pointer again.
            drop(unsafe { Box::from_raw(old) });
            current.store(Box::into_raw(Box::new(2)), SeqCst);
        };
        both(replace, || {
            let (stale, is_null) = (first.load(Relaxed), current.load(SeqCst).is_null());
            assert!(
                !is_null
                    || current
                        .compare_exchange(stale, stale, SeqCst, SeqCst)
                        .is_err()
            );
        });
    }

    #[dscheck::test(expect = "panic")]
    fn plain_code_takes_a_new_block_for_a_freed_one() {
        let slot = Mutex::new(Some(Box::new(1)));
        let address_of = |number: &i32| ptr::from_ref(number).addr();
        let first = slot.lock().unwrap().as_deref().map(address_of);
        let replace = || {
            let mut slot = slot.lock().unwrap();
            *slot = None;
            *slot = Some(Box::new(2));
        };
        both(replace, || {
            let slot = slot.lock().unwrap();
            assert!(slot.as_deref().map(address_of) != first || slot.as_deref() == Some(&1));
        });
    }
}
