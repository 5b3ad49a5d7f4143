//! Treiber's lock-free stack: a linked list whose head is replaced by compare-exchange.
//!
//! Another thread may still be reading a node that has been popped, so this stack never frees one; a
//! real one would use epochs or hazard pointers. One broken form frees at once. The other swings the
//! head with a store, so two threads can pop the same node.

use dscheck::Verdict;

use crate::example::{EVERY_MODEL, Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::AtomicPtr;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use std::{ptr, thread};

    struct Node {
        value: u32,
        below: *mut Node,
    }

    #[derive(Default)]
    pub struct Stack {
        head: AtomicPtr<Node>,
    }

    impl Stack {
        pub fn push(&self, value: u32) {
            let node = Box::into_raw(Box::new(Node {
                value,
                below: ptr::null_mut(),
            }));
            loop {
                let head = self.head.load(Relaxed);
                // SAFETY: no other thread knows the node yet.
                unsafe { (*node).below = head };
                if self
                    .head
                    .compare_exchange(head, node, Release, Relaxed)
                    .is_ok()
                {
                    return;
                }
            }
        }

        fn unlink(&self) -> Option<*mut Node> {
            loop {
                let head = self.head.load(Acquire);
                // SAFETY: it is null or a node, as long as nobody frees nodes.
                let below = unsafe { head.as_ref() }?.below;
                if self
                    .head
                    .compare_exchange(head, below, Relaxed, Relaxed)
                    .is_ok()
                {
                    return Some(head);
                }
            }
        }

        pub fn pop(&self) -> Option<u32> {
            // SAFETY: nodes are never freed.
            self.unlink().map(|node| unsafe { (*node).value })
        }

        pub fn pop_and_free(&self) -> Option<u32> {
            // SAFETY: none, which is the bug: another `unlink` may be about to read this node.
            self.unlink()
                .map(|node| unsafe { Box::from_raw(node) }.value)
        }

        pub fn pop_by_store(&self) -> Option<u32> {
            // SAFETY: nodes are never freed.
            let head = unsafe { self.head.load(Acquire).as_ref() }?;
            self.head.store(head.below, Release);
            Some(head.value)
        }
    }

    pub fn compare_exchange() {
        two_pop(Stack::pop);
    }

    pub fn store_head() {
        two_pop(Stack::pop_by_store);
    }

    pub fn free_on_pop() {
        two_pop(Stack::pop_and_free);
    }

    fn two_pop(pop: fn(&Stack) -> Option<u32>) {
        let stack = Stack::default();
        let mut popped = thread::scope(|scope| {
            stack.push(1);
            let other = scope.spawn(|| pop(&stack));
            stack.push(2);
            [pop(&stack), other.join().unwrap()]
        });
        popped.sort();
        assert_eq!(popped, [Some(1), Some(2)]);
    }
}

pub const EXAMPLE: Example = Example {
    name: "treiber_stack",
    tags: &["stack", "lock-free", "memory"],
    forms: &[
        Form::correct("compare_exchange", program::compare_exchange),
        Form::broken(
            "store_head",
            program::store_head,
            Verdict::Panic,
            EVERY_MODEL,
        ),
        Form::broken(
            "free_on_pop",
            program::free_on_pop,
            Verdict::UseAfterFree,
            EVERY_MODEL,
        ),
    ],
};

#[cfg(test)]
#[dscheck::test(driver = true)]
mod tests {
    use dscheck::{Checker, Conformance, Linearizability, Scenarios};

    use super::program::Stack;

    fn against_a_vec(pop: fn(&Stack) -> Option<u32>, memory: &str) -> Conformance {
        Linearizability::new(Stack::default, Vec::new)
            .operation_with("push", [1, 2], Stack::push, Vec::push)
            .operation("pop", pop, Vec::pop)
            .check(&Scenarios::generated().checker(Checker::new().option("memory", memory)))
    }

    #[test]
    fn is_linearizable() {
        against_a_vec(Stack::pop, "rc11").assert_holds();
        against_a_vec(Stack::pop, "sc").assert_holds();
    }

    #[test]
    fn three_calls_show_that_a_store_cannot_pop() {
        let found = against_a_vec(Stack::pop_by_store, "sc");
        assert_eq!(found.failing_calls(), Some(3), "{found}");
        assert!(found.to_string().contains("not linearizable"), "{found}");
    }
}
