//! One thread writes a message and raises a flag; another reads the message once it sees the flag.
//!
//! A `Release` store and the `Acquire` load that reads it order the message before its reader. With
//! `Relaxed` the flag may arrive first.

use dscheck::Verdict;

use crate::example::{Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
    use std::sync::atomic::{AtomicBool, AtomicU32};
    use std::thread;

    pub fn release_acquire() {
        pass_message(Release, Acquire);
    }

    pub fn relaxed() {
        pass_message(Relaxed, Relaxed);
    }

    fn pass_message(raise: Ordering, look: Ordering) {
        let (message, ready) = (AtomicU32::new(0), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| {
                message.store(42, Relaxed);
                ready.store(true, raise);
            });
            if ready.load(look) {
                assert_eq!(message.load(Relaxed), 42, "the flag overtook the message");
            }
        });
    }
}

pub const EXAMPLE: Example = Example {
    name: "message_passing",
    tags: &["basics", "ordering"],
    forms: &[
        Form::correct("release_acquire", program::release_acquire),
        Form::broken(
            "relaxed",
            program::relaxed,
            Verdict::Panic,
            &["rc11", "pso"],
        ),
    ],
};
