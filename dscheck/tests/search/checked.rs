//! Runs a generated program as ordinary instrumented Rust, and lists the graphs that a search finds.

use std::time::Instant;

use dscheck_runtime::internal::check;
use dscheck_runtime::internal::engine::{Action, EventId};
use dscheck_runtime::internal::exec::{Ending, Executor};
use dscheck_runtime::internal::harness::in_fork;
use dscheck_runtime::internal::options::Options;
use dscheck_runtime::internal::report::{Outcome, Report};

use crate::naive::fingerprint;
use crate::program::Program;

#[dscheck::instrument]
pub mod interpreter {
    use std::sync::Mutex;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use std::sync::atomic::{AtomicUsize, fence};
    use std::thread;

    use crate::program::{CELLS, Crowd, LOCKS, Op, Program};

    static CELL: [AtomicUsize; CELLS] = [const { AtomicUsize::new(0) }; CELLS];
    static LOCK: [Mutex<()>; LOCKS] = [const { Mutex::new(()) }; LOCKS];
    static SPIN_LOCK: AtomicUsize = AtomicUsize::new(0);

    pub fn main(program: &'static Program) {
        for thread in 0..program.threads.len() - usize::from(program.nested) {
            start(program, thread);
        }
        if let Some(crowd) = &program.crowd {
            thread::spawn(move || run_crowd(program, crowd));
        }
    }

    fn run_crowd(program: &'static Program, crowd: &Crowd) {
        let body = || run(program, &crowd.ops);
        if crowd.declared {
            dscheck::alike(crowd.count, body);
        } else {
            thread::scope(|threads| (0..crowd.count).for_each(|_| _ = threads.spawn(body)));
        }
    }

    fn start(program: &'static Program, thread: usize) {
        thread::spawn(move || run(program, &program.threads[thread]));
    }

    fn run(program: &'static Program, ops: &[Op]) {
        for op in ops {
            match *op {
                Op::Load(cell, ordering) => _ = CELL[cell].load(ordering),
                Op::Store(cell, value, ordering) => CELL[cell].store(value, ordering),
                Op::Swap(cell, value, ordering) => _ = CELL[cell].swap(value, ordering),
                Op::Add(cell, ordering) => _ = CELL[cell].fetch_add(1, ordering),
                Op::Cas(cell, old, new, success, failure) => {
                    _ = CELL[cell].compare_exchange(old, new, success, failure)
                }
                Op::Fence(ordering) => fence(ordering),
                Op::IfSet(cell, ordering, ref body) => {
                    if CELL[cell].load(ordering) != 0 {
                        run(program, body);
                    }
                }
                Op::AwaitSet(cell, ordering) => while CELL[cell].load(ordering) == 0 {},
                Op::AwaitEither(a, b, ordering) => {
                    while CELL[a].load(ordering) == 0 && CELL[b].load(ordering) == 0 {}
                }
                Op::Increment(cell, ordering) => loop {
                    let seen = CELL[cell].load(Relaxed);
                    if CELL[cell]
                        .compare_exchange_weak(seen, seen + 1, ordering, Relaxed)
                        .is_ok()
                    {
                        break;
                    }
                },
                Op::Locked(lock, ref body) => {
                    let _guard = LOCK[lock].lock();
                    run(program, body);
                }
                Op::TryLocked(lock, ref body) => {
                    if let Ok(_guard) = LOCK[lock].try_lock() {
                        run(program, body);
                    }
                }
                Op::SpinLocked(ref body) => {
                    while SPIN_LOCK.swap(1, Acquire) == 1 {}
                    run(program, body);
                    SPIN_LOCK.store(0, Release);
                }
                Op::Atomically(ref body) => dscheck::atomically(|| run(program, body)),
                Op::AwaitBoth(a, b) => dscheck::await_until(|| {
                    CELL[a].load(Relaxed) != 0 && CELL[b].load(Relaxed) != 0
                }),
                Op::SpawnLast => start(program, program.threads.len() - 1),
            }
        }
    }
}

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
