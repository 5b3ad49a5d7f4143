//! Tells whether a checkpoint or a shard belongs to the search in hand.

use crate::check::search;
use crate::engine::{Action, Event};
use crate::exec::{Ending, Executor};
use crate::options::{AdviceMode, Options, TraceStyle};
use crate::wire::{Wire, hash};

/// All but the options that only say how the search is run or reported, as text.
pub(super) fn question(options: &Options) -> String {
    let asked = Options {
        timeout: None,
        jobs: None,
        expect: None,
        advice: AdviceMode::Fix,
        trace: TraceStyle::Columns,
        list: None,
        checkpoint: None,
        shard: None,
        report_dir: None,
        ..options.clone()
    };
    format!("{asked:?}")
}

/// A number that differs between builds, between options, and between inputs of the test that
/// change its first execution. It runs that execution.
pub fn identity(executor: &mut Executor, options: &Options) -> u64 {
    let mut bytes = question(options).into_bytes();
    executor.build().put(&mut bytes);
    loop {
        executor.begin(search(options, executor));
        if !matches!(executor.run_next(), Some(Ending::Restart)) {
            break;
        }
    }
    for event in executor.graph().events() {
        describe(event, &mut bytes);
    }
    hash(&bytes)
}

fn describe(event: &Event, out: &mut Vec<u8>) {
    // Larger values may be addresses, which can differ from run to run.
    let small = |value: u64| u32::try_from(value).ok();
    (event.thread, event.location.0).put(out);
    (small(event.value), small(event.written)).put(out);
    out.extend([event.reads as u8, event.writes as u8, event.order as u8]);
    if let Action::Choose { alternatives, .. } = event.action {
        alternatives.put(out);
    }
}
