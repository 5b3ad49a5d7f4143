use std::sync::atomic::{AtomicBool, Ordering::*};

static LOCKED: AtomicBool = AtomicBool::new(false);
static mut DATA: u8 = 0;
static mut SLOW_CALLS: u8 = 0;

/// A lock whose slow path acquires or not, and counts its calls or not.
struct Lock<const ACQUIRES: bool, const COUNTS: bool>;

impl<const ACQUIRES: bool, const COUNTS: bool> Lock<ACQUIRES, COUNTS> {
    fn lock(&self) {
        if LOCKED.compare_exchange_weak(false, true, Acquire, Relaxed).is_err() {
            self.lock_slowly();
        }
    }

    fn lock_slowly(&self) {
        let order = if ACQUIRES { Acquire } else { Relaxed };
        while LOCKED.compare_exchange(false, true, order, Relaxed).is_err() {}
        if COUNTS {
            unsafe { SLOW_CALLS += 1 };
        }
    }

    fn contend(&self) {
        let add = || {
            self.lock();
            unsafe { DATA += 1 };
            LOCKED.store(false, Release);
        };
        std::thread::scope(|scope| {
            scope.spawn(add);
            add();
        });
        assert_eq!(unsafe { (DATA, SLOW_CALLS) }, (2, 0));
    }
}

#[test]
fn needless() {
    Lock::<true, false>.contend();
}

#[test]
fn weaker() {
    Lock::<false, false>.contend();
}

#[test]
fn noticeable() {
    Lock::<true, true>.contend();
}
