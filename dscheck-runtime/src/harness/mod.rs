//! What a checked `#[test]` calls.
//!
//! A search resets the process's statics between executions, so it cannot share a process with
//! other tests. The test binary is therefore run again for this one test, and that child sends its
//! report back to be printed, stored and judged.

mod channel;
mod child;
mod command;
mod driver;
mod files;
mod fork;
mod judge;
mod origin;
mod parent;
mod patience;
mod ported;
mod progress;
mod spec;
mod terminal;
pub mod tool;
mod weakenings;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::{ExitCode, Termination};

use crate::exec::panic_message;
use crate::options::Options;
pub use crate::platform::{heap_block, named_statics};
use crate::report::{Blame, Bug, News, Report, Sources};
use child::Role;
pub use fork::in_fork;
pub(crate) use origin::Origin;
pub use ported::check_ported;
pub(crate) use progress::print_uncaptured;
pub use spec::TestSpec;

/// The message of a test that returned `Err`.
const RETURNED_AN_ERROR: &str = "the test returned an error";

/// Checks `body`, and passes or fails the calling `#[test]`.
pub fn run_test<R: Termination>(spec: TestSpec, body: fn() -> R) {
    run_erased(&spec, &|| {
        if body().report() != ExitCode::SUCCESS {
            std::panic::panic_any(RETURNED_AN_ERROR);
        }
    });
}

fn run_erased(spec: &TestSpec, body: &dyn Fn()) {
    // One checked test may call another, which is then only a part of it.
    if crate::exec::active() {
        return body();
    }
    let options = match Options::resolve(spec.options) {
        Ok(options) => options,
        Err(error) => return judge::refuse(spec, &error.to_string()),
    };
    if options.driver {
        return driver::drive(spec, &options, body);
    }
    let name = spec.test_name();
    let search =
        |listener: &mut dyn FnMut(News)| crate::check::run(&options, &name, body, listener);
    let mut report = match child::role() {
        Role::ChildOf(parent) => child::serve(parent, &search),
        Role::Alone => search(&mut |_| {}),
        Role::Parent => {
            files::mark_begun(spec, &name, &options);
            parent::in_child(&name, &options, &search)
        }
    };
    report.test = name;
    let shown = catch_unwind(AssertUnwindSafe(|| present(spec, &options, &mut report)));
    let shown = shown.unwrap_or_else(|payload| {
        // The hook is shared with the other tests here, and has printed the place.
        let message = panic_message(&*payload).unwrap_or("a panic");
        let bug = Bug(format!(
            "{message}, in writing the report, at the place named above"
        ));
        report = Report {
            test: spec.test_name(),
            ..bug.into()
        };
        present(spec, &options, &mut report)
    });
    match shown {
        Ok(()) => judge::judge(spec, &options, &report),
        Err(problem) => judge::refuse(spec, &problem),
    }
}

/// Puts `report` in the user's terms, and prints and stores it.
fn present(spec: &TestSpec, options: &Options, report: &mut Report) -> Result<(), String> {
    report.saw_all_accesses = crate::platform::code::reports_accesses();
    report.limits.extend(tool::untraced());
    blame_returned_error(report, spec);
    let sources = Sources::new(spec.manifest_dir);
    report.take_columns_from(&tool::copies(), &sources);
    report.leave_mirrors(spec.mirrors, &sources);
    if let Some(advice) = report.advice.as_ref().filter(|_| report.failure.is_none()) {
        weakenings::gather(spec.manifest_dir, advice);
    }
    judge::show(spec, options, report, &sources)
}

/// The panic that stands for an `Err` is ours, so point at the test, and quote the error that
/// `Termination` printed.
fn blame_returned_error(report: &mut Report, spec: &TestSpec) {
    let failure = report.failure.as_mut();
    let Some(failure) = failure.filter(|it| it.message == RETURNED_AN_ERROR) else {
        return;
    };
    if let Some((before, error)) = failure.output.rsplit_once("Error: ") {
        failure.message = format!("{RETURNED_AN_ERROR}: {}", error.trim_end());
        failure.output.truncate(before.len());
    }
    failure.locations = vec![Blame {
        location: spec.location(),
        label: "this test returned `Err`".to_owned(),
        primary: true,
        callers: Vec::new(),
    }];
    if let Some(step) = failure.trace.steps.iter_mut().rfind(|step| step.blamed) {
        step.verb = "return Err".to_owned();
        step.location = Some(spec.location());
    }
}
