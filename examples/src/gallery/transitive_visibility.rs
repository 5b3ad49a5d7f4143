//! A message goes from one thread to a third, by way of a second that never touches it.
//!
//! Happens-before is transitive, so the third thread sees the message if every link of the chain is a
//! `Release` and an `Acquire`. One `Relaxed` load in the middle breaks the chain.

use dscheck::Verdict;

use crate::example::{Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
    use std::sync::atomic::{AtomicBool, AtomicU32};
    use std::thread;

    pub fn release_acquire() {
        relay(Acquire);
    }

    pub fn relaxed_relay() {
        relay(Relaxed);
    }

    fn relay(receive: Ordering) {
        let message = AtomicU32::new(0);
        let (sent, relayed) = (AtomicBool::new(false), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| {
                message.store(7, Relaxed);
                sent.store(true, Release);
            });
            scope.spawn(|| relayed.store(sent.load(receive), Release));
            if relayed.load(Acquire) {
                assert_eq!(message.load(Relaxed), 7, "the news came before the message");
            }
        });
    }
}

pub const EXAMPLE: Example = Example {
    name: "transitive_visibility",
    tags: &["ordering"],
    forms: &[
        Form::correct("release_acquire", program::release_acquire),
        Form::broken(
            "relaxed_relay",
            program::relaxed_relay,
            Verdict::Panic,
            &["rc11"],
        ),
    ],
};
