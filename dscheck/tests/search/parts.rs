//! A search that is cut into parts after every execution is still the same search.

use std::time::Instant;

use dscheck_runtime::internal::check;
use dscheck_runtime::internal::engine::{Part, Rebuild};
use dscheck_runtime::internal::exec::{Ending, Executor};
use dscheck_runtime::internal::harness::in_fork;
use dscheck_runtime::internal::options::{Options, Strategy};
use dscheck_runtime::internal::report::Report;

use crate::checked::{describe, executions};
use crate::interpreter;
use crate::program::{Kind, Program};
use crate::{assert_same, seeds};

fn search_in_parts(executor: &mut Executor, options: &Options, divides: bool) -> Vec<String> {
    let (mut found, mut parts) = (Vec::new(), Vec::new());
    executor.begin(check::search(options, executor));
    if options.strategy != Strategy::Exhaustive {
        executor.run_next();
    }
    loop {
        match executor.run_next() {
            Some(Ending::Complete) => found.push(describe(executor)),
            None if !divides => return found,
            None | Some(Ending::Blocked) => {}
            Some(ending) => found.push(format!("{ending:?}")),
        }
        if !divides {
            continue;
        }
        parts.extend(executor.split().unwrap());
        let Some(part) = parts.pop() else {
            return found;
        };
        let mut request = None;
        if let Part::Subtree(subtree) = part.clone() {
            let (rebuild, found) = Rebuild::new(subtree, check::model(options.memory).implicit());
            executor.begin(Box::new(rebuild));
            executor.run_next();
            request = found.get();
        }
        assert!(executor.take_up(check::search(options, executor), &part, request));
    }
}

fn sorted_executions(program: &Program, options: &Options, divides: bool) -> Vec<String> {
    let report = in_fork(|| {
        let program: &'static Program = Box::leak(Box::new(program.clone()));
        let mut report = Report::default();
        let config = check::config(options, Instant::now());
        let search =
            |executor: &mut Executor| report.notes = search_in_parts(executor, options, divides);
        Executor::with(config, &|| interpreter::main(program), search).unwrap();
        report
    });
    let mut found = report.notes;
    found.sort();
    found
}

#[test]
fn the_smallest_parts_have_every_execution_once() {
    let options = Options::default();
    for seed in seeds(30) {
        let program = Program::generate(seed, Kind::Straight);
        let found = sorted_executions(&program, &options, true);
        assert_same(&found, &executions(&program, &options), seed, &program);
    }
}

#[test]
fn a_sample_in_parts_has_the_same_executions_as_the_whole() {
    for (seed, strategy) in seeds(8).zip([Strategy::Random, Strategy::Pct].into_iter().cycle()) {
        let options = Options {
            strategy,
            seed,
            iterations: 300,
            ..Options::default()
        };
        let program = Program::generate(seed, Kind::Straight);
        let [parts, whole] =
            [true, false].map(|divides| sorted_executions(&program, &options, divides));
        assert_eq!(whole.len(), 299);
        assert_same(&parts, &whole, seed, &program);
    }
}
