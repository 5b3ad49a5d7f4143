//! Three threads take a spinning ticket lock four times each: one execution per ticket order.

workload! {
    use hint::spin_loop;
    use sync::Arc;
    use sync::atomic::{AtomicUsize, Ordering::{Acquire, Relaxed, Release}};

    const THREADS: usize = 3;
    const ROUNDS: usize = 4;

    pub fn main() {
        let lock = Arc::new([AtomicUsize::new(0), AtomicUsize::new(0), AtomicUsize::new(0)]);
        let handles: Vec<_> = (0..THREADS)
            .map(|_| {
                let lock = lock.clone();
                thread::spawn(move || {
                    let [next, serving, count] = &*lock;
                    for _ in 0..ROUNDS {
                        let ticket = next.fetch_add(1, Relaxed);
                        while serving.load(Acquire) != ticket {
                            spin_loop();
                        }
                        count.store(count.load(Relaxed) + 1, Relaxed);
                        serving.store(ticket + 1, Release);
                    }
                })
            })
            .collect();
        handles.into_iter().for_each(|h| h.join().unwrap());
        assert_eq!(lock[2].load(Relaxed), THREADS * ROUNDS);
    }
}
