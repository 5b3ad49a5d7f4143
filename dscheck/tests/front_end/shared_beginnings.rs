//! Races that show only after several executions have begun alike, where checks are not repeated.

#[dscheck::test(expect = "data_race")]
mod racing {
    use std::sync::atomic::AtomicU32;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use std::thread;

    fn write_plainly(word: &AtomicU32) {
        // SAFETY: none; this is the race.
        unsafe { *word.as_ptr() = 1 };
    }

    #[test]
    fn a_write_in_the_beginning_and_a_load_after_it() {
        let word = AtomicU32::new(0);
        thread::scope(|scope| {
            scope.spawn(|| write_plainly(&word));
            scope.spawn(|| (dscheck::choose(0..4) == 3).then(|| word.load(Relaxed)));
        });
    }

    #[test]
    fn a_load_that_differs_only_in_the_store_that_it_reads() {
        let word = AtomicU32::new(0);
        thread::scope(|scope| {
            scope.spawn(|| {
                write_plainly(&word);
                word.store(2, Release);
                word.store(3, Release);
            });
            scope.spawn(|| word.load(Acquire));
        });
    }
}
