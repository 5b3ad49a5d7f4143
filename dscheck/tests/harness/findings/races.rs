//! The race detector's tables and caches hide no race, and invent none.
#![allow(clippy::missing_spin_loop, reason = "a loop with no hint waits too")]

#[dscheck::test(expect = "data_race")]
mod cases {
    #![allow(
        clippy::undocumented_unsafe_blocks,
        reason = "most are races on purpose"
    )]

    use std::hint::black_box;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use std::sync::atomic::{AtomicBool, AtomicU64};
    use std::thread;

    static WORD: AtomicU64 = AtomicU64::new(0);
    static FLAG: AtomicBool = AtomicBool::new(false);
    static mut DATA: u32 = 0;
    static mut BYTES: [u8; 16384] = [0; 16384];

    /// Runs `first` in a new thread and then `second` in this one, with nothing to order the two.
    /// The search does not try the other order, so the detector has one chance.
    fn unordered(first: impl FnOnce() + Send + 'static, second: impl FnOnce()) {
        let other = thread::spawn(first);
        thread::spawn(|| ()).join().unwrap();
        second();
        other.join().unwrap();
    }

    /// Runs `store`, then `read` in another thread, then `store` again, unordered with `read`.
    /// Nothing is freed meanwhile, since a free empties the detector's cache.
    fn around(store: fn(), read: fn()) {
        let main = thread::current();
        let reader = thread::spawn(move || {
            thread::park();
            read();
            thread::park();
        });
        let waker = thread::spawn(move || {
            for _ in 0..2 {
                main.unpark();
                thread::park();
            }
        });
        thread::park();
        store();
        reader.thread().unpark();
        waker.thread().unpark();
        thread::park();
        store();
    }

    fn fill<const LENGTH: usize>(from: usize) {
        let start = (&raw mut BYTES).cast::<u8>().wrapping_add(from);
        unsafe { *start.cast::<[u8; LENGTH]>() = [1; LENGTH] };
    }

    fn read_plainly() {
        black_box(unsafe { *WORD.as_ptr() });
    }

    fn on_the_heap() -> &'static AtomicU64 {
        Box::leak(Box::default())
    }

    fn free(word: *const AtomicU64) {
        drop(unsafe { Box::from_raw(word.cast_mut()) });
    }

    #[test]
    fn the_end_of_a_long_write() {
        unordered(|| fill::<128>(0), || fill::<1>(127));
    }

    #[test]
    fn the_middle_of_a_very_long_write() {
        unordered(|| fill::<512>(0), || fill::<1>(300));
    }

    #[test]
    fn a_very_long_write_over_a_short_one() {
        unordered(|| fill::<1>(3000), || fill::<4096>(0));
    }

    #[test]
    fn the_first_of_many_writes() {
        let many = || (0..500).for_each(|line| fill::<1>(32 * line));
        unordered(many, || fill::<1>(0));
    }

    #[test]
    fn a_write_that_is_repeated_after_its_release() {
        thread::spawn(|| {
            fill::<1>(0);
            FLAG.store(true, Release);
            fill::<1>(0);
        });
        dscheck::assume(FLAG.load(Acquire));
        fill::<1>(0);
    }

    #[dscheck::test(spurious = 0)]
    fn a_store_after_a_plain_read_though_an_earlier_store_was_in_order() {
        around(|| WORD.store(1, Relaxed), read_plainly);
    }

    #[test]
    fn a_store_after_a_plain_read_though_a_load_was_harmless() {
        unordered(read_plainly, || WORD.store(WORD.load(Relaxed) + 1, Relaxed));
    }

    #[dscheck::test(spurious = 0)]
    fn a_store_after_a_copy_of_many_atomics() {
        #[repr(align(64))]
        struct Row([AtomicU64; 8]);
        static ROW: Row = Row([const { AtomicU64::new(0) }; 8]);
        let copy = || _ = unsafe { std::ptr::read(&raw const ROW) };
        around(|| ROW.0[2].store(1, Relaxed), copy);
    }

    #[test]
    fn a_plain_write_after_a_load() {
        unordered(|| _ = WORD.load(Relaxed), || unsafe { *WORD.as_ptr() = 1 });
    }

    #[test]
    fn a_free_after_a_load() {
        let word = on_the_heap();
        unordered(|| _ = word.load(Relaxed), || free(word));
    }

    #[dscheck::test(expect = "use_after_free")]
    fn a_load_after_a_free_though_an_earlier_load_was_in_order() {
        let word = on_the_heap();
        word.load(Relaxed);
        unordered(|| free(word), || _ = word.load(Relaxed));
    }

    #[test]
    fn a_write_just_before_a_wait() {
        thread::spawn(|| {
            fill::<1>(0);
            FLAG.store(true, Release);
        });
        fill::<1>(0);
        while !FLAG.load(Acquire) {}
    }

    #[dscheck::test(expect = "pass")]
    fn a_read_in_a_wait_comes_before_what_follows_the_wait() {
        let writer = thread::spawn(|| {
            FLAG.store(true, Relaxed);
            while WORD.load(Acquire) == 0 {}
            unsafe { DATA = 1 };
        });
        while !FLAG.load(Relaxed) {
            WORD.load(Relaxed);
            black_box(unsafe { DATA });
        }
        WORD.store(1, Release);
        writer.join().unwrap();
    }
}
