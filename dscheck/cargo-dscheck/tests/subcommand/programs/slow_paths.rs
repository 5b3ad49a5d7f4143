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

struct Unlocks;

impl Drop for Unlocks {
    fn drop(&mut self) {
        LOCKED.store(false, Release);
    }
}

/// Its `compare_exchange` does more than an atomic's.
struct Owned;

impl Owned {
    fn compare_exchange(&self) -> Result<bool, bool> {
        let result = LOCKED.compare_exchange(false, true, Acquire, Relaxed);
        result.inspect(|_| unsafe { OWNED = true })
    }
}

static mut OWNED: bool = false;
static OWNER: Owned = Owned;

/// Locks that are right on their fast paths only.
struct Careless;

impl Careless {
    fn lock_slowly(&self) {
        while LOCKED.compare_exchange(false, true, Acquire, Relaxed).is_err() {}
    }

    fn guard(&self) -> Unlocks {
        self.lock_slowly();
        Unlocks
    }

    fn lock_and_drop_the_guard(&self) {
        if LOCKED.compare_exchange(false, true, Acquire, Relaxed).is_err() {
            let _guard = self.guard();
        }
    }

    fn peek(&self) {
        std::hint::black_box(unsafe { DATA });
    }

    fn peek_and_lock(&self) {
        if LOCKED.compare_exchange_weak(false, true, Acquire, Relaxed).is_err() {
            self.peek();
            self.lock_slowly();
        }
    }

    fn lock_and_forget_the_owner(&self) {
        if OWNER.compare_exchange().is_err() {
            self.lock_slowly();
        }
    }
}

fn twice(body: fn()) {
    std::thread::scope(|scope| {
        scope.spawn(body);
        body();
    });
}

#[test]
fn destructor() {
    twice(|| {
        Careless.lock_and_drop_the_guard();
        assert!(LOCKED.swap(false, Release));
    });
}

#[test]
fn wrapper() {
    twice(|| {
        Careless.lock_and_forget_the_owner();
        assert!(unsafe { std::ptr::replace(&raw mut OWNED, false) });
        LOCKED.store(false, Release);
    });
}

#[test]
fn reading() {
    static DONE: AtomicBool = AtomicBool::new(false);
    std::thread::spawn(|| DONE.load(Relaxed).then(|| unsafe { DATA = 1 }));
    Careless.peek_and_lock();
    DONE.store(true, Relaxed);
}
