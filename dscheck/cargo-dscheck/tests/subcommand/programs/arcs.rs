use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::sync::{Arc, Weak};
use std::task::{Wake, Waker};

trait Count: Send + Sync {
    fn add(self: Arc<Self>);
}

#[derive(Default)]
struct Counter(AtomicU8);

impl Count for Counter {
    fn add(self: Arc<Self>) {
        self.0.fetch_add(1, SeqCst);
    }
}

impl Wake for Counter {
    fn wake(self: Arc<Self>) {
        self.add();
    }
}

#[test]
fn coerces() {
    let counter = Arc::<Counter>::default();
    let weak = std::convert::identity(Arc::downgrade(&counter)) as Weak<dyn Count>;
    let other = std::thread::spawn(move || weak.upgrade().unwrap().add());
    Waker::from(counter.clone()).wake_by_ref();
    other.join().unwrap();
    assert_eq!(Arc::into_inner(counter).unwrap().0.into_inner(), 2);
}
