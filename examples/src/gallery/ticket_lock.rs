//! A fair spin lock: draw a ticket, and wait until it is served.
//!
//! Taking turns is not enough. Unless the unlock is a `Release`, the next holder need not see what the
//! last one wrote.

use dscheck::Verdict;

use crate::example::{Example, Form};

#[dscheck::instrument]
mod program {
    use std::cell::UnsafeCell;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
    use std::{hint, thread};

    #[derive(Default)]
    struct TicketLock {
        next: AtomicUsize,
        serving: AtomicUsize,
        value: UnsafeCell<u32>,
    }

    // SAFETY: only the thread whose ticket is being served touches the value.
    unsafe impl Sync for TicketLock {}

    impl TicketLock {
        fn increment(&self, unlock: Ordering) {
            let ticket = self.next.fetch_add(1, Relaxed);
            while self.serving.load(Acquire) != ticket {
                hint::spin_loop();
            }
            // SAFETY: our ticket is being served.
            unsafe { *self.value.get() += 1 };
            self.serving.store(ticket + 1, unlock);
        }
    }

    pub fn release_unlock() {
        three_take_turns(Release);
    }

    pub fn relaxed_unlock() {
        three_take_turns(Relaxed);
    }

    fn three_take_turns(unlock: Ordering) {
        let lock = TicketLock::default();
        thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| lock.increment(unlock));
            }
        });
        assert_eq!(lock.value.into_inner(), 3);
    }
}

pub const EXAMPLE: Example = Example {
    name: "ticket_lock",
    tags: &["lock"],
    forms: &[
        Form::correct("release_unlock", program::release_unlock),
        Form::broken(
            "relaxed_unlock",
            program::relaxed_unlock,
            Verdict::DataRace,
            &["rc11", "pso"],
        ),
    ],
};
