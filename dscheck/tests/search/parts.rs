//! A search that is cut into parts after every execution is still the same search.

use std::time::Instant;

use dscheck_runtime::internal::check;
use dscheck_runtime::internal::engine::Rebuild;
use dscheck_runtime::internal::exec::{Ending, Executor};
use dscheck_runtime::internal::harness::in_fork;
use dscheck_runtime::internal::options::Options;
use dscheck_runtime::internal::report::Report;

use crate::checked::{describe, executions, interpreter};
use crate::program::{Kind, Program};
use crate::{assert_same, seeds};

fn search_in_parts(executor: &mut Executor, options: &Options) -> Vec<String> {
    let (mut found, mut parts) = (Vec::new(), Vec::new());
    executor.begin(check::search(options, executor));
    loop {
        match executor.run_next() {
            Some(Ending::Complete) => found.push(describe(executor)),
            None | Some(Ending::Blocked) => {}
            Some(ending) => found.push(format!("{ending:?}")),
        }
        parts.extend(executor.split().unwrap());
        let Some(part) = parts.pop() else {
            return found;
        };
        let (rebuild, request) =
            Rebuild::new(part.clone(), check::model(options.memory).implicit());
        executor.begin(Box::new(rebuild));
        executor.run_next();
        executor.take_up(
            check::search(options, executor),
            &request.get().unwrap(),
            &part,
        );
    }
}

#[test]
fn the_smallest_parts_have_every_execution_once() {
    let options = Options::default();
    for seed in seeds(30) {
        let program = Program::generate(seed, Kind::Straight);
        let report = in_fork(|| {
            let program: &'static Program = Box::leak(Box::new(program.clone()));
            let mut report = Report::default();
            let config = check::config(&options, Instant::now());
            let search =
                |executor: &mut Executor| report.notes = search_in_parts(executor, &options);
            Executor::with(config, &|| interpreter::main(program), search).unwrap();
            report
        });
        let mut found = report.notes;
        found.sort();
        assert_same(&found, &executions(&program, &options), seed, &program);
    }
}
