//! Small programs and objects whose executions can be counted by hand.

pub use instrumented::*;

#[dscheck::instrument]
mod instrumented {
    use std::sync::Mutex;
    use std::sync::atomic::AtomicU32;
    use std::sync::atomic::Ordering::{Relaxed, SeqCst};
    use std::thread;

    /// Observes what each of two threads read after its own store.
    pub fn store_buffering() {
        let (x, y) = (AtomicU32::new(0), AtomicU32::new(0));
        let store_then_load = |mine: &AtomicU32, theirs: &AtomicU32| {
            mine.store(1, Relaxed);
            dscheck::observe(theirs.load(Relaxed));
        };
        thread::scope(|scope| {
            scope.spawn(|| store_then_load(&y, &x));
            store_then_load(&x, &y);
        });
    }

    /// The counter after two threads have each called `increment`.
    pub fn twice(increment: fn(&Counter) -> u32) -> u32 {
        let counter = Counter::default();
        thread::scope(|scope| {
            scope.spawn(|| increment(&counter));
            increment(&counter);
        });
        counter.get()
    }

    #[derive(Default)]
    pub struct Counter(AtomicU32);

    impl Counter {
        pub fn get(&self) -> u32 {
            self.0.load(SeqCst)
        }

        pub fn increment(&self) -> u32 {
            self.0.fetch_add(1, SeqCst)
        }

        pub fn increment_in_two_steps(&self) -> u32 {
            let old = self.get();
            self.0.store(old + 1, SeqCst);
            old
        }
    }

    #[derive(Default)]
    pub struct LockedCounter(Mutex<u32>);

    impl LockedCounter {
        pub fn get(&self) -> u32 {
            *self.0.lock().unwrap()
        }

        pub fn increment(&self) -> u32 {
            let mut count = self.0.lock().unwrap();
            *count += 1;
            *count - 1
        }
    }
}
