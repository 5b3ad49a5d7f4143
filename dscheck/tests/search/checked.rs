//! Lists the graphs that a search finds for a generated program.

use std::time::Instant;

use dscheck_runtime::internal::check;
use dscheck_runtime::internal::engine::{Action, EventId};
use dscheck_runtime::internal::exec::{Ending, Executor};
use dscheck_runtime::internal::harness::in_fork;
use dscheck_runtime::internal::options::Options;
use dscheck_runtime::internal::report::{Outcome, Report};

use crate::interpreter;
use crate::naive::fingerprint;
use crate::program::Program;

pub fn describe(executor: &Executor) -> String {
    describe_renamed(executor, |thread| thread)
}

/// Idle rounds, which only a sample has in the middle of a thread, are left out.
pub fn describe_renamed(executor: &Executor, rename: impl Fn(usize) -> usize) -> String {
    let graph = executor.graph();
    let ids = || (0..graph.len() as u32).map(EventId);
    let is_access = |id: EventId| graph[id].location.exists() && !executor.is_idle(id);
    let name = |mut write: EventId| {
        while write.exists() && executor.is_idle(write) {
            write = graph[write].coherence_previous;
        }
        let thread = graph.events().get(write.index())?.thread;
        let earlier = ids().filter(|&id| id < write && graph[id].thread == thread && is_access(id));
        Some((rename(thread.index() - 1), earlier.count()))
    };
    let mut threads = vec![(Vec::new(), false); graph.threads()];
    for id in ids().filter(|&id| graph[id].thread.index() != 0) {
        let event = &graph[id];
        let (accesses, finished) = &mut threads[rename(event.thread.index() - 1)];
        *finished = event.action == Action::Finish;
        if is_access(id) {
            let link = if event.reads {
                event.source
            } else {
                event.coherence_previous
            };
            accesses.push((event.writes, name(link)));
        }
    }
    fingerprint(threads)
}

/// The fingerprint of each execution that the search runs to its end, sorted.
pub fn executions(program: &Program, options: &Options) -> Vec<String> {
    search(program, options, describe).0
}

/// As [`executions`], with another fingerprint. Also says whether a bound cut any off.
pub fn search(
    program: &Program,
    options: &Options,
    describe: impl Fn(&Executor) -> String,
) -> (Vec<String>, bool) {
    let report = in_fork(|| {
        let program: &'static Program = Box::leak(Box::new(program.clone()));
        let mut report = Report::default();
        let search = |executor: &mut Executor| {
            executor.begin(check::search(options, executor));
            while let Some(ending) = executor.run_next() {
                match ending {
                    Ending::Complete => report.outcomes.push(Outcome {
                        value: describe(executor),
                        ..Outcome::default()
                    }),
                    Ending::Blocked => {}
                    Ending::Restart => {
                        report.outcomes.clear();
                        executor.begin(check::search(options, executor));
                    }
                    ending => report.notes.push(format!("{ending:?}")),
                }
            }
            // A report is only the vehicle here.
            report.blocked = executor.cut_off().into();
        };
        Executor::with(
            check::config(options, Instant::now()),
            &|| interpreter::main(program),
            search,
        )
        .unwrap();
        report
    });
    assert_eq!(
        (&report.failure, report.notes.first()),
        (&None, None),
        "{program:?}"
    );
    let mut found: Vec<_> = report
        .outcomes
        .into_iter()
        .map(|outcome| outcome.value)
        .collect();
    found.sort();
    (found, report.blocked != 0)
}

/// Checks `body` with these arguments of the attribute, whatever the environment says.
pub fn report(arguments: &[(&str, &str)], body: impl Fn()) -> Report {
    let options = Options::resolve_in([], arguments).unwrap();
    in_fork(|| check::run(&options, "test", &body, &mut |_| {}))
}
