//! Three threads add to one counter four times each: 12!/(4!)^3 orders, none redundant.

workload! {
    use sync::Arc;
    use sync::atomic::{AtomicUsize, Ordering::Relaxed};

    const THREADS: usize = 3;
    const ROUNDS: usize = 4;

    pub fn main() {
        let counter = Arc::new(AtomicUsize::new(0));
        let handles: Vec<_> = (0..THREADS)
            .map(|_| {
                let counter = counter.clone();
                thread::spawn(move || {
                    for _ in 0..ROUNDS {
                        counter.fetch_add(1, Relaxed);
                    }
                })
            })
            .collect();
        handles.into_iter().for_each(|h| h.join().unwrap());
        assert_eq!(counter.load(Relaxed), THREADS * ROUNDS);
    }
}
