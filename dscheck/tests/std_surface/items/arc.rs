everywhere! {
    use std::any::Any;
    use std::borrow::Cow;
    use std::ffi::CStr;
    use std::path::Path;
    use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
    use std::sync::{Arc, Weak};
    use std::task::{Wake, Waker};

    #[test]
    fn counts_and_ownership() {
        let mut first = Arc::new(1);
        *Arc::get_mut(&mut first).unwrap() += 1;
        let (second, weak) = (first.clone(), Arc::downgrade(&first));
        assert_eq!((Arc::strong_count(&first), Arc::weak_count(&first)), (2, 1));
        assert_eq!((weak.strong_count(), weak.weak_count()), (2, 1));
        assert!(Arc::ptr_eq(&first, &weak.upgrade().unwrap()) && weak.ptr_eq(&weak.clone()));
        assert!(Arc::get_mut(&mut first).is_none());
        let first = Arc::try_unwrap(first).unwrap_err();
        assert_eq!(Arc::unwrap_or_clone(first.clone()), 2);
        assert_eq!((Arc::into_inner(first), Arc::into_inner(second)), (None, Some(2)));
        assert!(weak.upgrade().is_none() && Weak::<u8>::new().upgrade().is_none());
        assert_eq!(format!("{:?}", Weak::<u8>::default()), "(Weak)");
    }

    #[test]
    fn make_mut() {
        let mut mine: Arc<[u8]> = Arc::from(vec![1]);
        let theirs = Arc::clone(&mine);
        Arc::make_mut(&mut mine)[0] = 2;
        let weak = Arc::downgrade(&mine);
        Arc::make_mut(&mut mine)[0] += 1;
        assert_eq!((mine[0], theirs[0], Arc::strong_count(&theirs)), (3, 1, 1));
        assert!(weak.upgrade().is_none());
    }

    #[test]
    fn raw_pointers() {
        let raw = Arc::into_raw(Arc::new(5));
        // SAFETY: each reference that is made is given up once.
        let (strong, weak) = unsafe {
            Arc::increment_strong_count(raw);
            Arc::increment_strong_count(raw);
            Arc::decrement_strong_count(raw);
            let weak = Arc::downgrade(&Arc::from_raw(raw)).into_raw();
            (Arc::from_raw(raw), Weak::from_raw(weak))
        };
        assert_eq!((Arc::as_ptr(&strong), weak.as_ptr(), weak.strong_count()), (raw, raw, 1));
        assert_eq!(format!("{strong:p} {strong} {strong:?}"), format!("{raw:p} 5 5"));
    }

    #[test]
    fn constructors() {
        struct Node(Weak<Node>);
        let node = Arc::new_cyclic(|me| Node(me.clone()));
        assert!(Arc::ptr_eq(&node, &node.0.upgrade().unwrap()));
        assert_eq!(*Arc::pin(1), 1);
        let mut room = Arc::<u8>::new_uninit();
        Arc::get_mut(&mut room).unwrap().write(2);
        // SAFETY: each is written, zeroed or empty.
        unsafe {
            assert_eq!((*room.assume_init(), *Arc::<u8>::new_zeroed().assume_init()), (2, 0));
            assert_eq!(*Arc::<[u8]>::new_zeroed_slice(2).assume_init(), [0, 0]);
            assert!(Arc::<[u8]>::new_uninit_slice(0).assume_init().is_empty());
        }
    }

    #[test]
    fn conversions() {
        let bytes = Arc::<[u8]>::from(Arc::<str>::from(Cow::Borrowed("ab")));
        assert_eq!(bytes, b"ab".iter().copied().collect());
        assert_eq!(Arc::<[u8; 2]>::try_from(bytes).unwrap(), Arc::<[u8; 2]>::from(Box::new(*b"ab")));
        assert!(Arc::<str>::default() < Arc::from(String::from("a")));
        assert!(Arc::<CStr>::default().is_empty() && Arc::<[u8]>::default().is_empty());
        assert_eq!(&*Arc::<Path>::from(Path::new("a")), Path::new("a"));
        let any: Arc<dyn Any + Send + Sync> = Arc::new(1_u8);
        assert_eq!(*any.downcast::<u16>().unwrap_err().downcast::<u8>().unwrap(), 1);
    }

    struct Wakes(AtomicU8);

    impl Wake for Wakes {
        fn wake(self: Arc<Self>) {
            self.0.fetch_add(1, Relaxed);
        }
    }

    #[test]
    fn wakers() {
        let wakes = Arc::new(Wakes(AtomicU8::new(0)));
        let waker = Waker::from(wakes.clone());
        assert!(waker.will_wake(&waker.clone()));
        waker.wake_by_ref();
        waker.wake();
        assert_eq!((wakes.0.load(Relaxed), Arc::strong_count(&wakes)), (2, 1));
    }
}
