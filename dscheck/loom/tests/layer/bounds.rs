//! `Builder` and the variables that set it.

use loom::sync::atomic::AtomicUsize;
use loom::sync::atomic::Ordering::SeqCst;

use crate::{beside, run};

fn add_five(count: &AtomicUsize) -> Vec<usize> {
    (0..5).map(|_| count.fetch_add(1, SeqCst)).collect()
}

#[test]
#[ignore = "other tests run it"]
fn fails_when_threads_alternate() {
    loom::model(|| {
        let (count, _) = beside(AtomicUsize::new(0), |count| drop(add_five(count)));
        assert_ne!(add_five(&count), [0, 2, 4, 6, 8]);
    });
}

#[test]
#[ignore = "other tests run it"]
fn is_too_large() {
    loom::model(|| {
        let work = |count: &AtomicUsize| (0..20).for_each(|_| drop(add_five(count)));
        work(&beside(AtomicUsize::new(0), work).0);
    });
}

#[test]
fn preemptions_bound_the_search() {
    let (passed, text) = run(
        "bounds::fails_when_threads_alternate",
        &[("LOOM_MAX_PREEMPTIONS", "2")],
    );
    assert!(passed && text.contains("preemptions = 2"), "{text}");
}

#[test]
fn a_failure_is_on_the_users_lines_and_replays() {
    let (passed, text) = run("bounds::fails_when_threads_alternate", &[]);
    assert!(!passed && text.contains("bounds.rs"), "{text}");
    assert!(!text.contains("src/sync/atomic.rs"), "{text}");
    let (_, command) = text.split_once("DSCHECK_REPLAY=").expect(&text);
    let token = command.split_whitespace().next().unwrap();
    let (passed, text) = run(
        "bounds::fails_when_threads_alternate",
        &[("DSCHECK_REPLAY", token)],
    );
    assert!(!passed && text.contains("[0, 2, 4, 6, 8]"), "{text}");
}

#[test]
fn a_limit_of_looms_is_a_pass_that_says_so() {
    let (passed, text) = run("bounds::is_too_large", &[("LOOM_MAX_PERMUTATIONS", "17")]);
    assert!(passed && text.contains("17 executions"), "{text}");
    let (passed, text) = run("bounds::is_too_large", &[("LOOM_MAX_DURATION", "1")]);
    assert!(passed && text.contains("stopped at the limit"), "{text}");
    let limits = [("LOOM_MAX_DURATION", "1000"), ("DSCHECK_TIMEOUT", "1")];
    let (passed, text) = run("bounds::is_too_large", &limits);
    assert!(!passed && text.contains("ran out of time"), "{text}");
}

#[test]
fn a_bad_number_is_named() {
    let (passed, text) = run("bounds::is_too_large", &[("LOOM_MAX_BRANCHES", "many")]);
    assert!(
        !passed && text.contains("`LOOM_MAX_BRANCHES` must be"),
        "{text}"
    );
}
