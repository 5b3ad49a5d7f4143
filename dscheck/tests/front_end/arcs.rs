//! The traced `Arc` coerces and serves as a receiver wherever std's does.

#[dscheck::test]
mod coercions {
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
    use std::sync::{Arc, Mutex, Weak};
    use std::task::{Wake, Waker};

    trait Job: Send + Sync {
        fn runs(&self) -> u32;
        fn run(self: Arc<Self>);
    }

    #[derive(Default)]
    struct Counter(AtomicU32);

    impl Job for Counter {
        fn runs(&self) -> u32 {
            self.0.load(Relaxed)
        }

        fn run(self: Arc<Self>) {
            self.start();
        }
    }

    impl Counter {
        fn shared() -> Arc<Counter> {
            Arc::default()
        }

        fn start(self: &Arc<Self>) {
            let theirs = Arc::clone(self);
            let child = std::thread::spawn(move || theirs.0.fetch_add(1, Relaxed));
            child.join().unwrap();
        }
    }

    impl Wake for Counter {
        fn wake(self: Arc<Self>) {
            self.wake_by_ref();
        }

        fn wake_by_ref(self: &Arc<Self>) {
            self.0.fetch_add(1, Relaxed);
        }
    }

    struct Holder {
        job: Arc<dyn Job>,
    }

    fn erased(counter: Arc<Counter>) -> Arc<dyn Job> {
        counter
    }

    fn runs_of(job: Arc<dyn Job>) -> u32 {
        job.runs()
    }

    #[test]
    fn to_a_trait_object() {
        let counter = Counter::shared();
        let mut jobs: Vec<Arc<dyn Job>> = vec![counter.clone(), Arc::new(Counter::default())];
        jobs.push(counter.clone());
        jobs.push(Arc::clone(&counter) as Arc<dyn Job>);
        jobs.push(erased(counter.clone()));
        jobs.push(
            Holder {
                job: counter.clone(),
            }
            .job,
        );
        jobs.push(Counter::shared());
        jobs.into_iter().for_each(|job| job.run());
        assert_eq!(Arc::strong_count(&counter), 1);
        assert_eq!(runs_of(counter), 5);
    }

    #[test]
    fn to_slices_closures_and_weak_pointers() {
        let slice: Arc<[u8]> = Arc::new([1, 2]);
        let collected: Arc<[u8]> = slice.iter().copied().collect();
        let closure: Arc<dyn Fn(u8) -> u8> = Arc::new(|n| n + 1);
        let locked: Arc<Mutex<dyn Job>> = Arc::new(Mutex::new(Counter::default()));
        let counter = Counter::shared();
        let sized = Arc::downgrade(&counter);
        let weak: Weak<dyn Job> = sized;
        assert_eq!(closure(collected[1]), 3);
        assert_eq!(
            weak.upgrade().unwrap().runs(),
            locked.lock().unwrap().runs()
        );
    }

    #[test]
    fn as_a_receiver_and_a_waker() {
        let counter = Counter::shared();
        counter.start();
        Job::run(counter.clone());
        let waker = Waker::from(counter.clone());
        waker.wake_by_ref();
        waker.wake();
        assert_eq!((counter.runs(), Arc::strong_count(&counter)), (4, 1));
    }
}

/// The program's own `Arc` is left alone, and std's is still a receiver.
#[dscheck::test]
mod beside_an_arc_of_ones_own {
    use std::task::{Wake, Waker};

    struct Arc(u8);
    struct Idle;

    impl Wake for Idle {
        fn wake(self: std::sync::Arc<Self>) {
            assert_eq!(std::sync::Arc::strong_count(&self), 1);
        }
    }

    #[test]
    fn wakes() {
        Waker::from(std::sync::Arc::new(Idle)).wake();
        assert_eq!(Arc(1).0, 1);
    }
}
