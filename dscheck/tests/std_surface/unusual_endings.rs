//! Destructors and panics in the middle of what threads, locks and `Arc`s do.

everywhere! {
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
    use std::sync::mpsc::{Sender, channel};
    use std::sync::{Arc, Condvar, Mutex, MutexGuard, RwLock};
    use std::thread;

    fn unwinding(body: impl FnOnce()) {
        assert!(catch_unwind(AssertUnwindSafe(body)).is_err());
    }

    #[test]
    fn a_weak_may_go_while_the_value_is_being_dropped() {
        struct Service(Option<Sender<()>>, bool);
        impl Drop for Service {
            fn drop(&mut self) {
                self.0 = None;
                self.1 = true;
            }
        }
        let (sender, receiver) = channel();
        let service = Arc::new(Service(Some(sender), false));
        let weak = Arc::downgrade(&service);
        let worker = thread::spawn(move || (receiver.recv().is_err(), drop(weak)).0);
        drop(service);
        assert!(worker.join().unwrap());
    }

    #[test]
    fn the_value_of_a_panic_that_nobody_joins_is_dropped() {
        let (sender, receiver) = channel::<()>();
        let body = move || -> () { resume_unwind(Box::new(sender)) };
        unwinding(|| thread::scope(|scope| _ = scope.spawn(body)));
        assert!(receiver.recv().is_err());
    }

    #[test]
    fn a_writer_finds_the_poison_that_a_reader_has_cleared_gone() {
        let lock = RwLock::new(0);
        unwinding(|| {
            let _held = lock.write();
            resume_unwind(Box::new(""));
        });
        thread::scope(|scope| {
            let _held = lock.read();
            scope.spawn(|| assert!(lock.write().is_ok()));
            lock.clear_poison();
        });
    }

    #[test]
    fn a_wait_during_a_panic_does_not_poison() {
        struct Waits<'a>(Option<MutexGuard<'a, bool>>, &'a Condvar);
        impl Drop for Waits<'_> {
            fn drop(&mut self) {
                drop(self.1.wait_while(self.0.take().unwrap(), |done| !*done));
            }
        }
        let (done, changed) = (Mutex::new(false), Condvar::new());
        thread::scope(|scope| {
            unwinding(|| {
                let _waits = Waits(done.lock().ok(), &changed);
                scope.spawn(|| {
                    *done.lock().unwrap() = true;
                    changed.notify_one();
                });
                resume_unwind(Box::new(""));
            });
        });
        assert!(done.is_poisoned());
    }
}

#[dscheck::test(expect = "panic")]
mod failing {
    use std::panic::resume_unwind;
    use std::sync::mpsc::channel;
    use std::sync::{Mutex, TryLockError};
    use std::thread::{self, JoinHandle};

    #[test]
    fn a_thread_that_joins_itself() {
        let (sender, receiver) = channel::<JoinHandle<()>>();
        let worker = thread::spawn(move || _ = receiver.recv().unwrap().join());
        sender.send(worker).unwrap();
    }

    #[test]
    fn a_poisoned_lock_may_still_be_held() {
        let lock = Mutex::new(());
        thread::scope(|scope| {
            let holder = scope.spawn(|| {
                let _held = lock.lock();
                resume_unwind(Box::new(""))
            });
            if lock.is_poisoned() {
                assert!(!matches!(lock.try_lock(), Err(TryLockError::WouldBlock)));
            }
            let _: Result<(), _> = holder.join();
        });
    }
}
