//! Two threads each add the other's variable to their own four times; neither passes 55.

workload! {
    use sync::Arc;
    use sync::atomic::{AtomicUsize, Ordering::{Acquire, Release}};

    const ROUNDS: usize = 4;

    pub fn main() {
        let pair = Arc::new([AtomicUsize::new(1), AtomicUsize::new(1)]);
        let handles: Vec<_> = (0..2)
            .map(|me| {
                let pair = pair.clone();
                thread::spawn(move || {
                    for _ in 0..ROUNDS {
                        let sum = pair[me].load(Acquire) + pair[1 - me].load(Acquire);
                        pair[me].store(sum, Release);
                    }
                })
            })
            .collect();
        assert!(pair[0].load(Acquire) <= 55);
        assert!(pair[1].load(Acquire) <= 55);
        handles.into_iter().for_each(|h| h.join().unwrap());
    }
}
