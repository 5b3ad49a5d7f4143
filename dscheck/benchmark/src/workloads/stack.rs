//! Three threads each push a node on an index-linked lock-free stack and pop one.

workload! {
    use sync::Arc;
    use sync::atomic::{AtomicUsize, Ordering::{AcqRel, Acquire, Relaxed}};

    const THREADS: usize = 3;

    struct Stack {
        top: AtomicUsize,
        next: Vec<AtomicUsize>,
    }

    impl Stack {
        fn push(&self, node: usize) {
            loop {
                let top = self.top.load(Acquire);
                self.next[node].store(top, Relaxed);
                if self.top.compare_exchange(top, node, AcqRel, Relaxed).is_ok() {
                    return;
                }
            }
        }

        fn pop(&self) -> usize {
            loop {
                let top = self.top.load(Acquire);
                assert_ne!(top, 0);
                let next = self.next[top].load(Relaxed);
                if self.top.compare_exchange(top, next, AcqRel, Relaxed).is_ok() {
                    return top;
                }
            }
        }
    }

    pub fn main() {
        let next = (0..=THREADS).map(|_| AtomicUsize::new(0)).collect();
        let stack = Arc::new(Stack { top: AtomicUsize::new(0), next });
        let handles: Vec<_> = (0..THREADS)
            .map(|me| {
                let stack = stack.clone();
                thread::spawn(move || {
                    stack.push(me + 1);
                    stack.pop()
                })
            })
            .collect();
        let mut popped: Vec<_> = handles.into_iter().map(|h| h.join().unwrap()).collect();
        popped.sort();
        popped.dedup();
        assert_eq!(popped.len(), THREADS);
    }
}
