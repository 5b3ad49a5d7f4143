//! A result names all that cut its search short, and each option that had no effect.

use serde_json::{Value, json};

use crate::rerun::run;

#[dscheck::test]
mod programs {
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::atomic::{AtomicBool, AtomicU32};
    use std::thread;

    pub const LOOP: u32 = line!() + 10;

    #[test]
    #[ignore = "fixture"]
    #[rustfmt::skip]
    fn counts_while_it_waits() {
        let (ready, mut polls) = (AtomicBool::new(false), 0u64);
        thread::scope(|scope| {
            scope.spawn(|| ready.store(true, Relaxed));
            // The loop is on one line, so that any of its sites names that.
            while !ready.load(Relaxed) { polls += 1; }
        });
        dscheck::observe(polls);
    }

    #[test]
    #[ignore = "fixture"]
    fn has_blocks_and_alike_threads() {
        let count = AtomicU32::new(0);
        dscheck::alike(2, || dscheck::atomically(|| count.fetch_add(1, Relaxed)));
    }

    #[test]
    #[ignore = "fixture"]
    fn has_a_long_name() {
        let named = thread::Builder::new().name("é".repeat(200_000));
        named.spawn(|| panic!("nameless")).unwrap().join().unwrap();
    }

    #[dscheck::test(driver = true)]
    #[ignore = "fixture"]
    fn drives_a_sample() {
        let program = || dscheck::observe(dscheck::choose(0..2));
        let whole = dscheck::Checker::new().explore(program);
        assert!(whole.is_complete() && whole.limits().is_empty());
        let sample = dscheck::Checker::new().option("strategy", "pct");
        let sample = sample.option("iterations", 3).explore(program);
        assert_eq!(sample.limits()[0].kind(), dscheck::LimitKind::Sample);
    }
}

pub fn kinds(report: &Value) -> Vec<&str> {
    let limits = report["limits"].as_array().unwrap().iter();
    limits.map(|it| it["kind"].as_str().unwrap()).collect()
}

#[test]
fn a_pass_is_complete_exactly_when_it_has_no_limits() {
    let sample = [("DSCHECK_STRATEGY", "pct"), ("DSCHECK_ITERATIONS", "9")];
    for (variables, expected) in [
        (&[][..], &[][..]),
        (&[("DSCHECK_PREEMPTIONS", "9")], &[]),
        (&[("DSCHECK_SHARD", "1/1")], &[]),
        (&[("DSCHECK_SHARD", "1/2")], &["shard"]),
        (&sample, &["sample"]),
        (
            &[sample[0], sample[1], ("DSCHECK_SHARD", "2/2")],
            &["sample", "shard"],
        ),
    ] {
        let done = run("observes", variables);
        let report = done.assert(0, &[]).json();
        assert_eq!(kinds(&report), expected, "{variables:?}");
        assert_eq!(report["complete"], expected.is_empty());
        assert_eq!(done.printed.contains("not a proof"), !expected.is_empty());
    }
}

#[test]
fn a_loop_that_was_cut_is_named_with_the_way_to_go_further() {
    let done = run(
        "limits::programs::counts_while_it_waits",
        &[("DSCHECK_ROUNDS", "5")],
    );
    let line = format!(
        "the loop at {}:{} was searched only up to",
        file!(),
        programs::LOOP
    );
    let report = done
        .assert(0, &[&line, "`rounds = 5`", "DSCHECK_ROUNDS=10"])
        .json();
    assert_eq!(
        (kinds(&report), &report["complete"]),
        (vec!["rounds"], &json!(false))
    );
    let place = json!([{ "file": file!(), "line": programs::LOOP }]);
    assert_eq!(report["limits"][0]["locations"], place);
}

#[test]
fn rounds_is_at_least_one_and_is_part_of_a_replay() {
    run("observes", &[("DSCHECK_ROUNDS", "0")]).assert(101, &["a whole number, 1 or more"]);
    run("lost_update", &[("DSCHECK_ROUNDS", "7")])
        .assert(101, &["DSCHECK_ROUNDS=7 DSCHECK_REPLAY="]);
}

#[test]
fn a_driver_has_the_limits_of_its_searches() {
    let report = run("limits::programs::drives_a_sample", &[])
        .assert(0, &[])
        .json();
    assert_eq!(
        (kinds(&report), &report["complete"]),
        (vec!["sample"], &json!(false))
    );
}

#[test]
fn an_option_that_another_switches_off_is_named() {
    let (observed, workers) = (("DSCHECK_COHERENCE", "observed"), ("DSCHECK_JOBS", "2"));
    let blocks = "limits::programs::has_blocks_and_alike_threads";
    run(blocks, &[observed, workers]).assert(
        0,
        &[
            "`coherence = \"observed\"` was not applied: that does not go with atomic blocks",
            "`alike` were searched as ordinary ones: that does not go with atomic blocks",
            "not divided among workers: that does not go with atomic blocks",
        ],
    );
    run("observes", &[observed, workers]).assert(0, &["workers: that does not go with `coherence"]);
    run("observes", &[observed, ("DSCHECK_SHARD", "1/2")])
        .assert(0, &["shards: that does not go with `coherence"]);
    run("observes", &[observed, ("DSCHECK_PREEMPTIONS", "1")]).assert(
        0,
        &["not applied: that does not go with the option `preemptions`"],
    );
    let reduced = [
        ("DSCHECK_MEMORY", "sc"),
        ("DSCHECK_REDUCTION", "none"),
        workers,
    ];
    run("observes", &reduced).assert(
        0,
        &["workers: that does not go with the option `reduction`"],
    );
    let notes = run("observes", &[workers]).json()["notes"].to_string();
    assert!(!notes.contains("does not go with"), "{notes}");
}

#[test]
fn a_long_thread_name_is_shortened() {
    let done = run("limits::programs::has_a_long_name", &[]);
    done.assert(101, &["nameless", "éé..."]);
    assert!(done.printed.len() < 10_000, "{}", done.printed.len());
}
