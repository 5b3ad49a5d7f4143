//! The search loop.

use crate::options::Options;
use crate::report::{Progress, Report, Verdict};

/// Searches `body`. Call `progress` a few times a second, between executions.
pub fn run(
    _options: &Options,
    test: &str,
    _body: &dyn Fn(),
    _progress: &mut dyn FnMut(Progress),
) -> Report {
    Report::failed(
        test,
        Verdict::Incomplete,
        "the executor is not connected yet",
    )
}
