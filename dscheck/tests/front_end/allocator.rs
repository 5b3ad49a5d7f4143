//! An instrumented global allocator is called by the executor too, so it must take no traced step.

#[dscheck::test]
mod counting {
    use std::alloc::{GlobalAlloc, Layout, System};
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    struct Counting(AtomicUsize);

    #[global_allocator]
    static ALLOCATOR: Counting = Counting(AtomicUsize::new(0));

    impl Counting {
        fn count(&self) {
            self.0.fetch_add(1, Relaxed);
        }
    }

    // SAFETY: `System` does the work.
    unsafe impl GlobalAlloc for Counting {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            self.count();
            // SAFETY: the caller's promise is the same.
            unsafe { System.alloc(layout) }
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            // SAFETY: as above.
            unsafe { System.dealloc(block, layout) }
        }
    }

    #[test]
    fn threads_allocate() {
        let length = || vec![1u8; 3].len();
        let child = std::thread::spawn(length);
        assert_eq!(length(), child.join().unwrap());
    }
}
