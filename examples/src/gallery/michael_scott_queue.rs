//! Michael and Scott's lock-free queue: a linked list that starts with a spent node.
//!
//! A push links its node and then moves the tail, and whoever finds the tail lagging moves it on. If
//! the link is a plain store, two pushes can use the same link and one node is lost. Nodes are never
//! freed here; a real queue would use epochs or hazard pointers.

use dscheck::Verdict;

use crate::example::{EVERY_MODEL, Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::AtomicPtr;
    use std::sync::atomic::Ordering::{Acquire, Release};
    use std::{ptr, thread};

    struct Node {
        value: u32,
        next: AtomicPtr<Node>,
    }

    fn node(value: u32) -> *mut Node {
        Box::into_raw(Box::new(Node {
            value,
            next: AtomicPtr::new(ptr::null_mut()),
        }))
    }

    /// Replaces `old` by `new`, unless another thread has been quicker.
    fn swing(pointer: &AtomicPtr<Node>, old: *mut Node, new: *mut Node) -> bool {
        pointer.compare_exchange(old, new, Release, Acquire).is_ok()
    }

    pub struct Queue {
        head: AtomicPtr<Node>,
        tail: AtomicPtr<Node>,
    }

    impl Queue {
        pub fn new() -> Queue {
            let spent = node(0);
            Queue {
                head: AtomicPtr::new(spent),
                tail: AtomicPtr::new(spent),
            }
        }

        pub fn push(&self, value: u32) {
            self.append(node(value), |link, new| swing(link, ptr::null_mut(), new));
        }

        pub fn push_by_store(&self, value: u32) {
            self.append(node(value), |link, new| {
                link.store(new, Release);
                true
            });
        }

        fn append(&self, new: *mut Node, attach: fn(&AtomicPtr<Node>, *mut Node) -> bool) {
            loop {
                let tail = self.tail.load(Acquire);
                // SAFETY: nodes are never freed.
                let link = unsafe { &(*tail).next };
                let next = link.load(Acquire);
                if !next.is_null() {
                    swing(&self.tail, tail, next);
                } else if attach(link, new) {
                    swing(&self.tail, tail, new);
                    return;
                }
            }
        }

        pub fn pop(&self) -> Option<u32> {
            loop {
                let head = self.head.load(Acquire);
                // SAFETY: nodes are never freed.
                let next = unsafe { (*head).next.load(Acquire) };
                if next.is_null() {
                    return None;
                }
                if swing(&self.head, head, next) {
                    // SAFETY: as above.
                    return Some(unsafe { (*next).value });
                }
            }
        }
    }

    pub fn compare_exchange() {
        two_push_and_one_pops(Queue::push);
    }

    pub fn store_link() {
        two_push_and_one_pops(Queue::push_by_store);
    }

    fn two_push_and_one_pops(push: fn(&Queue, u32)) {
        let queue = Queue::new();
        let early = thread::scope(|scope| {
            scope.spawn(|| push(&queue, 1));
            scope.spawn(|| push(&queue, 2));
            queue.pop()
        });
        let mut values: Vec<_> = [early, queue.pop(), queue.pop()]
            .into_iter()
            .flatten()
            .collect();
        values.sort();
        assert_eq!(values, [1, 2]);
    }
}

pub const EXAMPLE: Example = Example {
    name: "michael_scott_queue",
    tags: &["queue", "lock-free"],
    forms: &[
        Form::correct("compare_exchange", program::compare_exchange),
        Form::broken(
            "store_link",
            program::store_link,
            Verdict::Panic,
            EVERY_MODEL,
        ),
    ],
};

#[cfg(test)]
#[dscheck::test(driver = true)]
mod tests {
    use std::collections::VecDeque;

    use dscheck::{Checker, Conformance, Linearizability, Scenarios};

    use super::program::Queue;

    fn against_a_deque(push: fn(&Queue, u32), memory: &str) -> Conformance {
        let checker = Checker::new().option("memory", memory);
        Linearizability::new(Queue::new, VecDeque::new)
            .operation_with("push", [1, 2], push, VecDeque::push_back)
            .operation("pop", Queue::pop, VecDeque::pop_front)
            .check(&Scenarios::generated().count(30).checker(checker))
    }

    #[test]
    fn is_linearizable() {
        for memory in ["rc11", "sc"] {
            against_a_deque(Queue::push, memory).assert_holds();
        }
    }

    #[test]
    fn a_lost_push_is_found_from_the_operations_alone() {
        let found = against_a_deque(Queue::push_by_store, "sc");
        let message = found.failure().and_then(|it| it.failure());
        assert!(
            message.is_some_and(|it| it.starts_with("not linearizable")),
            "{found}"
        );
        assert_eq!(found.failing_calls(), Some(4), "{found}");
    }
}
