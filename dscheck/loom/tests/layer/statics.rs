//! Statics of std's types, whose changes do not leave the model.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::run;

static FAULTS: AtomicUsize = AtomicUsize::new(0);

#[test]
#[ignore = "another test runs it"]
fn asserts_afterwards() {
    loom::model(|| {
        FAULTS.fetch_add(1, Relaxed);
    });
    assert_eq!(FAULTS.load(Relaxed), 0);
}

#[test]
#[ignore = "another test runs it"]
fn asserts_inside() {
    loom::model(|| assert_eq!(FAULTS.fetch_add(1, Relaxed), 0));
    loom::model(|| {
        assert_eq!(FAULTS.load(Relaxed), 0);
    });
}

#[test]
fn a_changed_static_that_is_used_afterwards_is_refused() {
    let (passed, text) = run("statics::asserts_afterwards", &[]);
    assert!(!passed && text.contains("untraced"), "{text}");
    assert!(text.contains("the static `FAULTS`"), "{text}");
}

#[test]
fn any_other_changed_static_gets_a_note() {
    let (passed, text) = run("statics::asserts_inside", &[]);
    assert!(passed, "{text}");
    assert_eq!(
        text.matches("the model changes `FAULTS`.").count(),
        1,
        "{text}"
    );
}

#[test]
fn the_statics_of_std_and_of_the_layer_get_none() {
    let (passed, text) = run("memory::statics_start_fresh_and_are_dropped", &[]);
    assert!(passed && text.contains("executions"), "{text}");
    assert!(!text.contains("changes"), "{text}");
}
