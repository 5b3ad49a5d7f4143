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
        &[("DSCHECK_REPLAY", &token.replacen("d2", "d3", 1))],
    )
    .assert(101, &["another version"]);
}

#[test]
fn an_earlier_versions_token_finds_its_failure_by_other_steps_or_by_a_search() {
    let token = token_of(&run("lost_update", &[])).replacen("d2", "d1", 1);
    let replay = ("DSCHECK_REPLAY", token.as_str());
    run("lost_update", &[replay, ("CHANGED", "1")]).assert(101, &["error[panic]"]);
    run("lost_update", &[replay, ("FIXED", "1")]).assert(0, &["was searched for its failure"]);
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

/// A token in version 1: `body` and its CRC-16/CCITT, in base 32.
fn token_with(body: &[u8]) -> String {
    const DIGITS: &[u8] = b"0123456789abcdefghjkmnpqrstvwxyz";
    let bytes = [body, &checksum(body)].concat();
    let bit = |at: usize| bytes.get(at / 8).map_or(0, |byte| byte >> (7 - at % 8) & 1);
    let digit = |at| (at..at + 5).fold(0, |digit, at| digit << 1 | usize::from(bit(at)));
    let starts = (0..8 * bytes.len()).step_by(5);
    let digits: String = starts.map(|at| char::from(DIGITS[digit(at)])).collect();
    format!("d2{digits}")
}

fn checksum(bytes: &[u8]) -> [u8; 2] {
    let bits = bytes
        .iter()
        .flat_map(|byte| (0..8).rev().map(move |at| byte >> at & 1));
    let step = |crc: u16, bit| (crc << 1) ^ (((crc >> 15) ^ u16::from(bit)) * 0x1021);
    bits.fold(0xffff, step).to_be_bytes()
}

#[test]
fn random_plans_with_a_right_checksum_are_refused_in_words() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut followed = 0;
    for _ in 0..40 {
        let mut body = checksum(b"fixtures::cases::lost_update").to_vec();
        let (memory, steps) = (2 * random.u8(..4), random.u8(1..4));
        let mut number = || random.u8(..128) >> [0, 5, 5, 6, 6][random.usize(..5)];
        body.extend([0, 0, memory, 1, number() / 2, 0, steps]);
        for _ in 0..steps {
            let point = number();
            body.push(point);
            body.extend((0..2 + point % 2).map(|_| number()));
        }
        let done = run("lost_update", &[("DSCHECK_REPLAY", &token_with(&body))]);
        let report = done.assert(101, &[]).json();
        assert_eq!(
            report["verdict"], "incomplete",
            "{body:?}\n{}",
            done.printed
        );
        followed += usize::from(done.printed.contains("have changed since"));
    }
    assert!(followed >= 10, "only {followed} plans were followed");
}

#[dscheck::test(max_steps = 24_001)]
#[ignore = "fixture"]
fn two_count_for_ever() {
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    let rounds = AtomicU32::new(0);
    std::thread::scope(|scope| {
        let count = || {
            loop {
                rounds.fetch_add(1, Relaxed);
            }
        };
        scope.spawn(count);
        count()
    });
}

#[test]
fn an_endless_execution_gets_its_trace_but_no_endless_token() {
    let done = run("replay::two_count_for_ever", &[]);
    done.assert(101, &["steps left out", "too long for a replay token"]);
    assert_eq!(token_of(&done), "");
}
