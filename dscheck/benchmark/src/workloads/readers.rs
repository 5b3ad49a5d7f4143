//! One thread stores four values and three threads load four times: C(8,4)^3 executions.

workload! {
    use sync::Arc;
    use sync::atomic::{AtomicUsize, Ordering::{Acquire, Release}};

    const READERS: usize = 3;

    pub fn main() {
        sized(4, 4);
    }

    pub fn sized(stores: usize, loads: usize) {
        let x = Arc::new(AtomicUsize::new(0));
        let handles: Vec<_> = (0..READERS)
            .map(|_| {
                let x = x.clone();
                thread::spawn(move || {
                    let mut last = 0;
                    for _ in 0..loads {
                        let seen = x.load(Acquire);
                        assert!(seen >= last);
                        last = seen;
                    }
                })
            })
            .collect();
        for value in 1..=stores {
            x.store(value, Release);
        }
        handles.into_iter().for_each(|h| h.join().unwrap());
    }
}
