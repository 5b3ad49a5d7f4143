//! Three threads each push four heap nodes with a plain payload; main then reads and frees them.

workload! {
    use std::ptr::null_mut;
    use sync::Arc;
    use sync::atomic::{AtomicPtr, Ordering::{AcqRel, Acquire}};

    struct Node {
        payload: [u64; 4],
        next: *mut Node,
    }

    pub fn main() {
        let top = Arc::new(AtomicPtr::<Node>::new(null_mut()));
        let push_some = |me| {
            let top = top.clone();
            thread::spawn(move || {
                for _ in 0..4 {
                    let node = Box::into_raw(Box::new(Node { payload: [me; 4], next: null_mut() }));
                    let below = top.swap(node, AcqRel);
                    // SAFETY: nobody follows the links before this thread is joined.
                    unsafe { (*node).next = below };
                }
            })
        };
        let handles: Vec<_> = (1..=3).map(push_some).collect();
        handles.into_iter().for_each(|h| h.join().unwrap());
        let (mut at, mut sum) = (top.load(Acquire), 0);
        while !at.is_null() {
            // SAFETY: each node is in the list once, and its writer has been joined.
            let node = unsafe { Box::from_raw(at) };
            (at, sum) = (node.next, sum + node.payload[3]);
        }
        assert_eq!(sum, 24);
    }
}
