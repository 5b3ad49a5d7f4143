//! `Arc` has std's orderings, and adds executions only where its order matters.

#[dscheck::test]
mod checked {
    use crate::payload::Payload;
    use std::sync::{Arc, Weak};
    use std::thread;

    /// Its destructor races with any earlier user that did not release.
    #[derive(Default)]
    struct Owned(Payload);

    impl Drop for Owned {
        fn drop(&mut self) {
            self.0.touch();
            dscheck::observe(thread::current().name());
        }
    }

    /// Gives a detached thread a reference through which it writes.
    fn shared_with_a_writer() -> Arc<Owned> {
        let mine = Arc::<Owned>::default();
        let theirs = mine.clone();
        thread::spawn(move || theirs.0.touch());
        mine
    }

    #[test]
    fn an_owner_outlives_the_rest() {
        let mut mine = Arc::new(0);
        let children = [(); 3].map(|()| {
            let theirs = mine.clone();
            thread::spawn(move || drop(theirs.clone()))
        });
        children.into_iter().for_each(|child| child.join().unwrap());
        assert!(Arc::get_mut(&mut mine).is_some());
    }

    #[test]
    fn either_thread_drops_last() {
        drop(shared_with_a_writer());
    }

    #[test]
    fn get_mut_acquires() {
        let mut mine = shared_with_a_writer();
        dscheck::observe(
            Arc::get_mut(&mut mine)
                .map(|owned| owned.0.touch())
                .is_some(),
        );
        std::mem::forget(mine);
    }

    #[test]
    fn try_unwrap_acquires() {
        if let Ok(owned) = Arc::try_unwrap(shared_with_a_writer()) {
            owned.0.touch();
        }
    }

    #[test]
    fn retrying_try_unwrap_is_waiting() {
        let mut mine = shared_with_a_writer();
        while let Err(shared) = Arc::try_unwrap(mine) {
            mine = shared;
        }
    }

    #[dscheck::test(expect = "data_race")]
    fn waiting_on_the_count_does_not_acquire() {
        let mine = shared_with_a_writer();
        while Arc::strong_count(&mine) > 1 {}
        mine.0.touch();
    }

    /// Runs `next` once it has seen that another thread has written and dropped its `Weak`.
    fn after_a_weak_drop(next: impl FnOnce(Arc<()>, Weak<()>, &Payload)) {
        let (payload, strong) = (Payload::default(), Arc::new(()));
        let [mine, theirs] = [(); 2].map(|()| Arc::downgrade(&strong));
        thread::scope(|scope| {
            scope.spawn(|| {
                payload.touch();
                drop(theirs);
            });
            if Arc::weak_count(&strong) == 1 {
                next(strong, mine, &payload);
            }
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn an_upgrade_does_not_acquire_a_weak_drop() {
        after_a_weak_drop(|_strong, weak, payload| {
            let _upgraded = weak.upgrade();
            payload.touch();
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn the_last_strong_drop_does_not_acquire_a_weak_drop() {
        after_a_weak_drop(|strong, _weak, payload| {
            drop(strong);
            payload.touch();
        });
    }

    #[test]
    fn a_downgrade_and_get_mut_acquire_a_weak_drop() {
        after_a_weak_drop(|mut strong, weak, payload| {
            if dscheck::choose([false, true]) {
                std::mem::forget((Arc::downgrade(&strong), weak));
            } else {
                drop(weak);
                assert!(Arc::get_mut(&mut strong).is_some());
            }
            payload.touch();
        });
    }

    #[test]
    fn get_mut_fails_while_a_reference_changes_its_kind() {
        let mut mine = Arc::new(());
        let theirs = mine.clone();
        let child = thread::spawn(move || {
            let weak = Arc::downgrade(&theirs);
            drop(theirs);
            weak.upgrade()
        });
        assert!(Arc::get_mut(&mut mine).is_none());
        assert!(child.join().unwrap().is_some());
    }

    #[test]
    fn into_inner_gives_the_value_to_exactly_one() {
        let mine = Arc::new(1);
        let theirs = mine.clone();
        let child = thread::spawn(move || Arc::into_inner(theirs));
        assert_eq!(Arc::into_inner(mine).xor(child.join().unwrap()), Some(1));
    }

    #[dscheck::test(expect = "panic")]
    fn try_unwrap_may_fail_for_both() {
        let mine = Arc::new(1);
        let theirs = mine.clone();
        let child = thread::spawn(move || Arc::try_unwrap(theirs).ok());
        let taken = Arc::try_unwrap(mine).ok();
        assert!(taken.or(child.join().unwrap()).is_some());
    }

    #[dscheck::test(leaks = true)]
    fn make_mut_never_changes_a_shared_value() {
        let mut mine = Arc::new(vec![1]);
        let weak = Arc::downgrade(&mine);
        let child = thread::spawn(move || weak.upgrade().map(|theirs| theirs[0]));
        Arc::make_mut(&mut mine)[0] = 2;
        dscheck::observe(child.join().unwrap());
    }

    #[test]
    fn a_weak_reference_may_free_the_block() {
        let weak: Weak<Owned> = Arc::downgrade(&shared_with_a_writer());
        thread::spawn(move || drop(weak));
    }

    #[test]
    fn a_cycle_upgrades_only_once_it_is_made() {
        let mut child = None;
        let _made = Arc::new_cyclic(|weak: &Weak<u8>| {
            let weak = weak.clone();
            child = Some(thread::spawn(move || weak.upgrade().map(|value| *value)));
            7
        });
        dscheck::observe(child.unwrap().join().unwrap());
    }

    #[dscheck::test(expect = "use_after_free")]
    fn taking_a_pointer_back_twice_is_found() {
        let raw = Arc::into_raw(Arc::new(1));
        // SAFETY: it is not, and finding that out is the point.
        drop(unsafe { (Arc::from_raw(raw), Arc::from_raw(raw)) });
    }

    #[dscheck::test(expect = "leak", leaks = true)]
    fn a_cycle_of_strong_references_leaks() {
        struct Node(std::sync::Mutex<Option<Arc<Node>>>);
        let node = Arc::new(Node(None.into()));
        *node.0.lock().unwrap() = Some(node.clone());
    }
}
