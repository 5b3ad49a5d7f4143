use crate::rerun::{Run, run};

fn token_of(done: &Run) -> String {
    done.json()["failure"]["replay"]
        .as_str()
        .unwrap()
        .to_owned()
}

#[test]
fn a_token_runs_the_one_execution_with_its_output_live() {
    for strategy in ["exhaustive", "random"] {
        let first = run("lost_update", &[("DSCHECK_STRATEGY", strategy)]);
        let token = token_of(&first);
        assert!(
            token.len() < 40 && token.bytes().all(|it| it.is_ascii_alphanumeric()),
            "{token}"
        );
        let command = format!(
            "DSCHECK_REPLAY={token} cargo test --test harness -- --exact fixtures::cases::lost_update --include-ignored"
        );
        first.assert(101, &[&command]);

        let again = run("lost_update", &[("DSCHECK_REPLAY", &token.to_uppercase())]);
        assert_eq!(
            again.printed.matches("counted 1").count(),
            1,
            "{}",
            again.printed
        );
        assert_eq!(again.json()["executions"], 1);
        for field in ["message", "locations", "schedule", "replay"] {
            assert_eq!(
                again.json()["failure"][field],
                first.json()["failure"][field]
            );
        }
    }
}

#[test]
fn a_token_for_other_code_says_so() {
    let token = token_of(&run("lost_update", &[]));
    let replay = ("DSCHECK_REPLAY", token.as_str());
    run("observes", &[replay]).assert(101, &["the replay token is for another test"]);
    run("lost_update", &[replay, ("CHANGED", "1")])
        .assert(101, &["have changed since: the test now takes other steps"]);
    run("lost_update", &[replay, ("FIXED", "1")])
        .assert(101, &["have changed since: its execution no longer fails"]);
    run(
        "lost_update",
        &[("DSCHECK_REPLAY", &token.replacen("d1", "d2", 1))],
    )
    .assert(101, &["another version"]);
}

#[test]
fn every_cut_or_mistyped_token_is_called_damaged() {
    let token = token_of(&run("lost_update", &[]));
    let mut random = fastrand::Rng::with_seed(1);
    for at in 2..token.len() {
        let (head, tail) = token.split_at(at);
        let other = std::iter::repeat_with(|| random.digit(36))
            .find(|&it| !tail.starts_with(it))
            .unwrap();
        for damaged in [
            head.to_owned(),
            format!("{head}{other}{}", &tail[1..]),
            format!("{head}é{tail}"),
        ] {
            run("lost_update", &[("DSCHECK_REPLAY", &damaged)])
                .assert(101, &["the replay token is damaged"]);
        }
    }
}
