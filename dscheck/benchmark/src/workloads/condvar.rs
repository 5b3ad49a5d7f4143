//! Two producers and a consumer share a queue behind a mutex and a condition variable.

workload! {
    use std::collections::VecDeque;
    use sync::{Arc, Condvar, Mutex};

    const EACH: u32 = 2;

    pub fn main() {
        let shared = Arc::new((Mutex::new(VecDeque::new()), Condvar::new()));
        let produce = |me: u32| {
            let shared = shared.clone();
            thread::spawn(move || {
                for _ in 0..EACH {
                    shared.0.lock().unwrap().push_back(me);
                    shared.1.notify_one();
                }
            })
        };
        let handles = [1, 2].map(produce);
        let mut sum = 0;
        for _ in 0..2 * EACH {
            let mut queue = shared.0.lock().unwrap();
            while queue.is_empty() {
                queue = shared.1.wait(queue).unwrap();
            }
            sum += queue.pop_front().unwrap();
        }
        handles.into_iter().for_each(|h| h.join().unwrap());
        assert_eq!(sum, 3 * EACH);
    }
}
