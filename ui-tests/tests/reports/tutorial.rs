//! The queue of the tutorial, before its fix.

#[dscheck::instrument]
mod queue {
    use std::cell::UnsafeCell;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

    /// One slot, for one producer and one consumer.
    #[derive(Default)]
    pub struct Queue {
        slot: UnsafeCell<u32>,
        pushed: AtomicUsize,
        popped: AtomicUsize,
    }

    unsafe impl Sync for Queue {}

    impl Queue {
        pub fn push(&self, value: u32) {
            let pushed = self.pushed.load(Relaxed);
            while self.popped.load(Relaxed) != pushed {}
            unsafe { *self.slot.get() = value };
            self.pushed.store(pushed + 1, Release);
        }

        pub fn pop(&self) -> u32 {
            let popped = self.popped.load(Relaxed);
            while self.pushed.load(Acquire) == popped {}
            let value = unsafe { *self.slot.get() };
            self.popped.store(popped + 1, Relaxed);
            value
        }
    }
}

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    let queue = queue::Queue::default();
    std::thread::scope(|scope| {
        scope.spawn(|| (1..=2).for_each(|value| queue.push(value)));
        assert_eq!([queue.pop(), queue.pop()], [1, 2]);
    });
}
