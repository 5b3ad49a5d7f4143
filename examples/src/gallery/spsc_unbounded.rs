//! A linked queue for one producer and one consumer, which share nothing but the links.
//!
//! The first node is always a spent one, which the consumer frees once it has a successor. The link
//! is all that orders the making of a node before its use, so it cannot be `Relaxed`.

use dscheck::Verdict;

use crate::example::{Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::AtomicPtr;
    use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
    use std::thread;

    struct Node {
        value: u32,
        next: AtomicPtr<Node>,
    }

    fn node(value: u32) -> *mut Node {
        let next = AtomicPtr::default();
        Box::into_raw(Box::new(Node { value, next }))
    }

    struct Producer {
        newest: *mut Node,
    }

    // SAFETY: it touches only the newest node's link, which is atomic.
    unsafe impl Send for Producer {}

    impl Producer {
        fn push(&mut self, value: u32, link: Ordering) {
            let new = node(value);
            // SAFETY: a node is not freed until it has a successor.
            unsafe { (*self.newest).next.store(new, link) };
            self.newest = new;
        }
    }

    struct Consumer {
        spent: *mut Node,
    }

    impl Consumer {
        fn pop(&mut self) -> Option<u32> {
            // SAFETY: the spent node is ours, and the producer is done with it once it has a successor.
            unsafe {
                let next = (*self.spent).next.load(Acquire);
                if next.is_null() {
                    return None;
                }
                drop(Box::from_raw(self.spent));
                self.spent = next;
                Some((*next).value)
            }
        }
    }

    pub fn release_link() {
        send_three(Release);
    }

    pub fn relaxed_link() {
        send_three(Relaxed);
    }

    fn send_three(link: Ordering) {
        let first = node(0);
        let (mut producer, mut consumer) = (Producer { newest: first }, Consumer { spent: first });
        let mut received = Vec::new();
        thread::scope(|scope| {
            scope.spawn(move || (1..=3).for_each(|value| producer.push(value, link)));
            received.extend((0..3).filter_map(|_| consumer.pop()));
        });
        received.extend(std::iter::from_fn(|| consumer.pop()));
        assert_eq!(received, [1, 2, 3]);
        // SAFETY: the producer is gone, so the last node is ours.
        drop(unsafe { Box::from_raw(consumer.spent) });
    }
}

pub const EXAMPLE: Example = Example {
    name: "spsc_unbounded",
    tags: &["queue", "lock-free", "memory"],
    forms: &[
        Form::correct("release_link", program::release_link),
        Form::broken(
            "relaxed_link",
            program::relaxed_link,
            Verdict::DataRace,
            &["rc11", "pso"],
        ),
    ],
};
