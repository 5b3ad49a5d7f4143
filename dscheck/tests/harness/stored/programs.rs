//! The programs of the stored samples. Tokens name their lines and columns, so never change them.

#[dscheck::test]
mod cases {
    use std::sync::atomic::AtomicU8;
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::{Arc, Mutex};
    use std::thread;

    /// Its failure needs a nested spawn, a wait, a count of owners, a choice and a stale read.
    #[test]
    #[ignore = "fixture"]
    fn intricate() {
        let shared = Arc::new((AtomicU8::new(0), AtomicU8::new(0), Mutex::new(())));
        let theirs = Arc::clone(&shared);
        thread::spawn(move || {
            thread::spawn(move || {
                drop(theirs.2.lock());
                theirs.0.store(dscheck::choose(1..4), Relaxed);
                theirs.1.store(1, Relaxed);
            })
        });
        drop(shared.2.try_lock());
        while shared.1.load(Relaxed) == 0 {}
        let seen = (shared.0.load(Relaxed), Arc::strong_count(&shared));
        assert_ne!(seen, (0, 1));
    }

    #[test]
    #[ignore = "fixture"]
    fn observes() {
        dscheck::observe(dscheck::choose(0..4) % 2);
    }
}
