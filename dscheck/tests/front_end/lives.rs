//! A local that a raw pointer reaches is written by its `let`, and freed at the end of its scope.

#[dscheck::test]
mod programs {
    #![allow(
        clippy::undocumented_unsafe_blocks,
        reason = "most are bugs on purpose"
    )]

    use std::hint::black_box;
    use std::pin::{Pin, pin};
    use std::ptr;
    use std::sync::Mutex;
    use std::sync::atomic::AtomicPtr;
    use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
    use std::thread;

    static SLOT: AtomicPtr<Node> = AtomicPtr::new(ptr::null_mut());

    struct Node(u64);

    impl Node {
        fn enqueue(&self, order: Ordering) {
            publish(self, order);
        }

        fn enqueue_pinned(self: Pin<&mut Self>) {
            self.enqueue(Release);
        }
    }

    fn publish(node: &Node, order: Ordering) {
        SLOT.store(ptr::from_ref(node).cast_mut(), order);
    }

    fn read_published() {
        let node = SLOT.load(Acquire);
        if !node.is_null() {
            black_box(unsafe { (*node).0 });
        }
    }

    fn beside_a_reader(owner: fn()) {
        let reader = thread::spawn(read_published);
        owner();
        reader.join().unwrap();
    }

    #[dscheck::test(expect = "data_race")]
    fn a_let_races_with_a_reader_that_nothing_orders() {
        let reader = thread::spawn(read_published);
        let mut node = Node(1);
        SLOT.store(&raw mut node, Relaxed);
        reader.join().unwrap();
    }

    #[test]
    fn a_release_orders_it() {
        let reader = thread::spawn(read_published);
        let node = Node(1);
        node.enqueue(Release);
        reader.join().unwrap();
    }

    #[dscheck::test(expect = "data_race")]
    mod ended {
        use super::*;

        #[test]
        fn by_a_return() {
            beside_a_reader(|| {
                let mut node = Node(1);
                SLOT.store(&raw mut node, Release);
            });
        }

        #[test]
        fn after_a_callee_made_the_pointer() {
            beside_a_reader(|| {
                let node = Node(1);
                node.enqueue(Release);
            });
        }

        #[test]
        fn after_a_reference_was_kept_in_a_variable() {
            beside_a_reader(|| {
                let node = Node(1);
                let borrowed = &node;
                publish(borrowed, Release);
            });
        }

        #[test]
        fn pinned() {
            beside_a_reader(|| {
                let mut node = pin!(Node(1));
                node.as_mut().enqueue_pinned();
            });
        }

        #[test]
        fn a_parameter() {
            fn lend(node: Node) {
                publish(&node, Release);
            }
            beside_a_reader(|| lend(Node(1)));
        }
    }

    #[test]
    fn a_destructor_that_unlinks_comes_before_the_end() {
        static LINKED: Mutex<usize> = Mutex::new(0);
        struct Waiter(u64);
        impl Drop for Waiter {
            fn drop(&mut self) {
                *LINKED.lock().unwrap() = 0;
            }
        }
        let reader = thread::spawn(|| {
            let linked = LINKED.lock().unwrap();
            let number = ptr::with_exposed_provenance::<u64>(*linked);
            assert!(number.is_null() || unsafe { *number } == 1);
        });
        for _ in 0..2 {
            let waiter = Waiter(1);
            *LINKED.lock().unwrap() = (&raw const waiter.0).expose_provenance();
        }
        reader.join().unwrap();
    }

    #[test]
    fn a_later_frame_may_use_the_same_bytes() {
        #[inline(never)]
        fn pointed_to() {
            let numbers = [1u64; 64];
            black_box(&raw const numbers);
        }
        #[inline(never)]
        fn shared() {
            let mut numbers = [Node(0), Node(0), Node(0), Node(0)];
            thread::scope(|scope| {
                scope.spawn(|| numbers.iter_mut().for_each(|it| it.0 += 1));
            });
            assert_eq!(numbers[3].0, 1);
        }
        fn deeper(depth: u8) {
            if depth > 0 {
                deeper(depth - 1);
            }
            black_box(depth);
            shared();
        }
        pointed_to();
        deeper(3);
    }
}
