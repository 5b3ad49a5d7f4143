everywhere! {
    use std::panic::catch_unwind;
    use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
    use std::sync::atomic::*;

    macro_rules! check_common {
        ($atomic:ty, $first:expr, $second:expr) => {{
            let (first, second) = ($first, $second);
            let mut cell = <$atomic>::new(first);
            assert_eq!(size_of_val(&cell), size_of_val(&first));
            assert_eq!(align_of_val(&cell), size_of_val(&first));
            cell.store(second, Release);
            assert_eq!(cell.load(Acquire), second);
            assert_eq!(cell.swap(first, AcqRel), second);
            assert_eq!(cell.compare_and_swap(first, second, Release), first);
            assert_eq!(cell.compare_exchange(first, first, SeqCst, SeqCst), Err(second));
            assert_eq!(cell.compare_exchange(second, first, SeqCst, Relaxed), Ok(second));
            assert_eq!(cell.compare_exchange_weak(second, first, SeqCst, Relaxed), Err(first));
            assert_eq!(cell.fetch_update(SeqCst, SeqCst, |_| None), Err(first));
            assert_eq!(cell.try_update(SeqCst, SeqCst, |_| Some(second)), Ok(first));
            assert_eq!(cell.update(SeqCst, SeqCst, |_| first), second);
            *cell.get_mut() = second;
            // SAFETY: the pointer is to a live atomic of that type.
            assert_eq!(unsafe { <$atomic>::from_ptr(cell.as_ptr()) }.load(Relaxed), second);
            assert_eq!(format!("{cell:?}"), format!("{second:?}"));
            assert_eq!(cell.into_inner(), second);
            assert_eq!(<$atomic>::default().into_inner(), first);
            assert_eq!(<$atomic>::from(second).into_inner(), second);
        }};
    }

    macro_rules! check_integers {
        ($($atomic:ty: $value:ty),*) => {$(
            check_common!($atomic, 0 as $value, <$value>::MAX);
            let cell = <$atomic>::new(<$value>::MAX);
            assert_eq!(cell.fetch_add(1, Relaxed), <$value>::MAX);
            assert_eq!(cell.fetch_max(12, Relaxed), <$value>::MIN);
            assert_eq!(cell.fetch_and(6, Relaxed), 12);
            assert_eq!(cell.fetch_or(5, Relaxed), 4);
            assert_eq!(cell.fetch_xor(3, Relaxed), 5);
            assert_eq!(cell.fetch_nand(3, Relaxed), 6);
            assert_eq!(cell.fetch_min(1, Relaxed), !2);
            assert_eq!(cell.fetch_sub(2, Relaxed), <$value>::min(!2, 1));
            assert_eq!(cell.into_inner(), <$value>::min(!2, 1).wrapping_sub(2));
        )*};
    }

    #[test]
    fn integers() {
        check_integers!(AtomicU8: u8, AtomicU16: u16, AtomicU32: u32, AtomicU64: u64);
        check_integers!(AtomicI8: i8, AtomicI16: i16, AtomicI32: i32, AtomicI64: i64);
        check_integers!(AtomicUsize: usize, AtomicIsize: isize);
    }

    #[test]
    fn booleans() {
        check_common!(AtomicBool, false, true);
        let flag = AtomicBool::new(true);
        assert!(flag.fetch_nand(true, Relaxed));
        assert!(!flag.fetch_nand(false, Relaxed));
        assert!(flag.fetch_and(false, Relaxed));
        assert!(!flag.fetch_or(true, Relaxed));
        assert!(flag.fetch_xor(true, Relaxed));
        assert!(!flag.fetch_not(Relaxed));
        assert!(flag.into_inner());
    }

    #[test]
    fn pointers() {
        check_common!(AtomicPtr<u32>, std::ptr::null_mut::<u32>(), std::ptr::dangling_mut::<u32>());
        let cell = AtomicPtr::<u32>::default();
        assert_eq!(cell.fetch_ptr_add(4, Relaxed).addr(), 0);
        assert_eq!(cell.fetch_ptr_sub(1, Relaxed).addr(), 16);
        assert_eq!(cell.fetch_byte_add(3, Relaxed).addr(), 12);
        assert_eq!(cell.fetch_byte_sub(1, Relaxed).addr(), 15);
        assert_eq!(cell.fetch_or(3, Relaxed).addr(), 14);
        assert_eq!(cell.fetch_and(9, Relaxed).addr(), 15);
        assert_eq!(cell.fetch_xor(3, Relaxed).addr(), 9);
        assert_eq!(format!("{cell:p}"), "0xa");
    }

    #[test]
    fn constants_and_fences() {
        static FLAG: AtomicBool = ATOMIC_BOOL_INIT;
        static COUNTS: (AtomicIsize, AtomicUsize) = (ATOMIC_ISIZE_INIT, ATOMIC_USIZE_INIT);
        fence(SeqCst);
        compiler_fence(SeqCst);
        spin_loop_hint();
        std::hint::spin_loop();
        assert_eq!((FLAG.load(SeqCst), COUNTS.0.load(SeqCst), COUNTS.1.load(SeqCst)), (false, 0, 0));
    }

    #[test]
    fn invalid_orderings_panic() {
        let message = |call: fn(&AtomicU8, Ordering), order| {
            *catch_unwind(|| call(&AtomicU8::new(0), order)).unwrap_err().downcast::<&str>().unwrap()
        };
        let load = message(|cell, order| _ = cell.load(order), Release);
        assert_eq!(load, "there is no such thing as a release load");
        let store = message(|cell, order| cell.store(1, order), AcqRel);
        assert_eq!(store, "there is no such thing as an acquire-release store");
        let exchange = message(|cell, order| _ = cell.compare_exchange(0, 1, SeqCst, order), Release);
        assert_eq!(exchange, "there is no such thing as a release failure ordering");
        let fence = message(|_, order| fence(order), Relaxed);
        assert_eq!(fence, "there is no such thing as a relaxed fence");
    }
}
