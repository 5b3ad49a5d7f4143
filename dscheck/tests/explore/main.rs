//! The programmatic entry, and what is built on it.

mod linearizability;
mod list;
mod misuse;
mod outcomes;
mod programs;
mod real_time;
mod refinement;

use std::panic::{AssertUnwindSafe, catch_unwind};

use dscheck::Checker;

fn under(memory: &str) -> Checker {
    Checker::new().option("memory", memory)
}

#[track_caller]
fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

/// Asserts that `action` panics, with each of `parts` in its message.
#[track_caller]
fn assert_refused<T>(parts: &[&str], action: impl FnOnce() -> T) {
    let Err(payload) = catch_unwind(AssertUnwindSafe(action)) else {
        panic!("it was accepted, and not refused with {parts:?}");
    };
    let message = payload.downcast_ref::<String>().map(String::as_str);
    assert_mentions(message.or(payload.downcast_ref().copied()).unwrap(), parts);
}
