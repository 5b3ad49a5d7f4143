//! A timeout ends a test in every phase, and keeps what was found. Without it, these would not end.

use serde_json::json;

use crate::limits::kinds;
use crate::rerun::run;

unsafe extern "C" {
    safe fn raise(signal: i32) -> i32;
}

const SIGSTOP: i32 = if cfg!(target_os = "linux") { 19 } else { 17 };
const TIMEOUT: (&str, &str) = ("DSCHECK_TIMEOUT", "2");

#[dscheck::test]
mod programs {
    use std::sync::atomic::AtomicU32;
    use std::sync::atomic::Ordering::SeqCst;

    use super::{SIGSTOP, raise};

    /// No deadline of the search's own process can end this.
    #[test]
    #[ignore = "fixture"]
    fn freezes() {
        raise(SIGSTOP);
    }

    /// Fails once, and freezes when it is run again for its trace.
    #[test]
    #[ignore = "fixture"]
    fn fails_and_then_freezes() {
        if std::fs::remove_dir(std::env::var("MARK").unwrap()).is_err() {
            raise(SIGSTOP);
        }
        panic!("found in time");
    }

    /// Every weaker ordering is tried in a search that has no end.
    #[test]
    #[ignore = "fixture"]
    fn is_endless_when_weaker() {
        let flags = [(); 2].map(|()| AtomicU32::new(0));
        let enter = |me: usize| {
            flags[me].store(1, SeqCst);
            flags[1 - me].load(SeqCst)
        };
        let sum = std::thread::scope(|scope| {
            let other = scope.spawn(|| enter(0));
            enter(1) + other.join().unwrap()
        });
        if sum == 0 {
            (0..60).for_each(|_| _ = dscheck::choose(0..2));
        }
    }
}

#[test]
fn an_exhaustive_search_that_ends_on_time_is_incomplete() {
    for test in ["is_far_too_large", "timeouts::programs::freezes"] {
        let report = run(test, &[TIMEOUT])
            .assert(101, &["ran out of time"])
            .json();
        assert_eq!(
            (kinds(&report), &report["verdict"]),
            (vec!["time"], &json!("incomplete"))
        );
    }
}

#[test]
fn a_sample_that_ends_on_time_is_a_pass_with_limits() {
    for jobs in ["1", "2"] {
        let variables = [
            TIMEOUT,
            ("DSCHECK_STRATEGY", "random"),
            ("DSCHECK_ITERATIONS", "1000000000000"),
            ("DSCHECK_JOBS", jobs),
        ];
        let report = run("observes", &variables)
            .assert(0, &["not a proof"])
            .json();
        assert_eq!(kinds(&report), ["sample", "time"]);
    }
}

#[test]
fn a_sample_with_no_execution_is_no_pass() {
    run(
        "timeouts::programs::freezes",
        &[TIMEOUT, ("DSCHECK_STRATEGY", "random")],
    )
    .assert(101, &["error[incomplete]", "before any execution ended"]);
}

#[test]
fn a_failure_is_kept_when_there_is_no_time_to_explain_it() {
    let mark = crate::sample::scratch("mark");
    std::fs::create_dir_all(&mark).unwrap();
    let variables = [TIMEOUT, ("MARK", mark.to_str().unwrap())];
    run("timeouts::programs::fails_and_then_freezes", &variables).assert(
        101,
        &[
            "error[panic]: found in time",
            "timeouts.rs:",
            "no time left for the trace",
        ],
    );
}

#[test]
fn advice_ends_with_the_timeout() {
    let done = run(
        "timeouts::programs::is_endless_when_weaker",
        &[TIMEOUT, ("DSCHECK_ADVICE", "weaken")],
    );
    let report = done.assert(0, &["which is all there are"]).json();
    // On a busy machine the time may be up before even this is said.
    let summary = report["advice"]["summary"].as_str();
    assert!(
        summary.is_none_or(|it| it.contains("left no time")),
        "{summary:?}"
    );
}
