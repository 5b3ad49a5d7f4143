//! Tests marked `driver = true`, which run once and start searches of their own.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::origin::under_driver;
use super::{TestSpec, files, judge, terminal};
use crate::exec::panic_message;
use crate::options::Options;
use crate::report::{Report, ShardResult, Sources, Text, Verdict};

const NO_SEARCH: &str = "this test has `driver = true` but started no search, so nothing was checked; call \
    `Checker::explore` on the test's own thread, or remove the option";

/// Runs `body` as an ordinary test, and stores one report for all of its searches.
pub(super) fn drive(spec: &TestSpec, options: &Options, body: &dyn Fn()) {
    if options.expect.is_some() {
        let problem =
            "`expect` does not go with `driver = true`; assert on the search's `verdict()`";
        return judge::refuse(spec, problem);
    }
    let name = spec.test_name();
    files::mark_begun(spec, &name, options);
    let (result, total) = under_driver(spec, || catch_unwind(AssertUnwindSafe(body)));
    let ending = match (&result, &total) {
        (Err(payload), _) => {
            let message = panic_message(&**payload).unwrap_or("the test panicked");
            Report::failed(&name, Verdict::Panic, message)
        }
        (Ok(()), None) => Report::failed(&name, Verdict::Untraced, NO_SEARCH),
        (Ok(()), Some(_)) => Report {
            test: name,
            ..Report::default()
        },
    };
    let stored = store(spec, options, ending, total.as_ref());
    match (stored, result) {
        (Err(problem), _) => judge::refuse(spec, &problem),
        (_, Err(payload)) => resume_unwind(payload),
        _ if total.is_none() => judge::refuse(spec, NO_SEARCH),
        _ => {}
    }
}

fn store(
    spec: &TestSpec,
    options: &Options,
    mut report: Report,
    total: Option<&Report>,
) -> Result<(), String> {
    if let Some(total) = total {
        (report.executions, report.blocked) = (total.executions, total.blocked);
        (report.seconds, report.limits) = (total.seconds, total.limits.clone());
    }
    // Every shard runs all of a driver.
    report.shard = options.shard.map(|_| ShardResult {
        whole: true,
        ..ShardResult::default()
    });
    let text = Text {
        report: &report,
        options,
        sources: &Sources::new(spec.manifest_dir),
        style: terminal::style(),
    };
    judge::store(spec, &text, None).map(drop)
}
