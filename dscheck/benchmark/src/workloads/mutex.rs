//! Three threads take one mutex four times each: one execution per order of acquisition.

workload! {
    use sync::Arc;
    use sync::Mutex;

    const THREADS: usize = 3;
    const ROUNDS: usize = 4;

    pub fn main() {
        let counter = Arc::new(Mutex::new(0));
        let handles: Vec<_> = (0..THREADS)
            .map(|_| {
                let counter = counter.clone();
                thread::spawn(move || {
                    for _ in 0..ROUNDS {
                        *counter.lock().unwrap() += 1;
                    }
                })
            })
            .collect();
        handles.into_iter().for_each(|h| h.join().unwrap());
        assert_eq!(*counter.lock().unwrap(), THREADS * ROUNDS);
    }
}
