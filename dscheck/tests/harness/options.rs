use std::time::Duration;

use dscheck_runtime::internal::options::{Memory, Options, Shard, Strategy};

type Pairs<'a> = &'a [(&'a str, &'a str)];

fn resolve(environment: Pairs, arguments: Pairs) -> Result<Options, String> {
    let environment = environment
        .iter()
        .map(|&(name, value)| (name.into(), value.into()));
    Options::resolve_in(environment, arguments).map_err(|error| error.to_string())
}

#[test]
fn a_test_wins_over_its_module_and_that_over_the_environment() {
    let environment = [
        ("DSCHECK_MEMORY", "pso"),
        ("DSCHECK_SEED", "7"),
        ("DSCHECK_PREEMPTIONS", "1"),
    ];
    let arguments = [("memory", "tso"), ("preemptions", "none"), ("memory", "sc")];
    let options = resolve(&environment, &arguments).unwrap();
    assert_eq!(
        (options.memory, options.seed, options.preemptions),
        (Memory::Sc, 7, None)
    );
}

#[test]
fn the_environment_ignores_case_spaces_and_empty_values() {
    let environment = [
        ("DSCHECK_STRATEGY", " PCT\n"),
        ("DSCHECK_LEAKS", "True"),
        ("DSCHECK_MEMORY", "  "),
        ("DSCHECK_TIMEOUT", "0.5"),
        ("DSCHECK_SHARD", "2/4"),
        ("DSCHECK_REPORT_DIR", "Reports"),
        ("PATH", "unrelated"),
    ];
    let expected = Options {
        strategy: Strategy::Pct,
        leaks: true,
        timeout: Some(Duration::from_millis(500)),
        shard: Some(Shard { index: 2, count: 4 }),
        report_dir: Some("Reports".into()),
        ..Options::default()
    };
    assert_eq!(resolve(&environment, &[]), Ok(expected));
}

#[test]
fn a_bad_variable_gets_an_error_that_lists_what_is_valid() {
    for (name, value, expected) in [
        ("DSCHECK_MEMORY", "arm", "one of `rc11`, `sc`, `tso`, `pso`"),
        (
            "DSCHECK_MEMROY",
            "sc",
            "the valid names are `DSCHECK_MEMORY`, `DSCHECK_STRATEGY`",
        ),
        (
            "DSCHECK_EXPECT",
            "panic",
            "only be set as the attribute's argument `expect`",
        ),
        ("DSCHECK_ITERATIONS", "0", "a whole number, 1 or more"),
        ("DSCHECK_SEED", "-1", "a whole number, 0 or more"),
        ("DSCHECK_TIMEOUT", "NaN", "a number of seconds"),
        ("DSCHECK_SHARD", "0/4", "`i/n` with i from 1 to n"),
        ("DSCHECK_SHARD", "5/4", "`i/n` with i from 1 to n"),
    ] {
        let error = resolve(&[(name, value)], &[]).unwrap_err();
        assert!(error.contains(name) && error.contains(expected), "{error}");
    }
}

#[test]
fn an_attribute_cannot_set_what_belongs_to_one_run() {
    let error = resolve(&[], &[("shard", "1/2")]).unwrap_err();
    assert!(
        error.contains("only be set as the environment variable `DSCHECK_SHARD`"),
        "{error}"
    );
}
