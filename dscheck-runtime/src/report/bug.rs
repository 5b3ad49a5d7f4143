//! A failure of dscheck's own.

use super::{Failure, Report, Verdict};

const OURS: &str = "this is a bug in dscheck, not in the test, which was not checked";

/// What went wrong in dscheck's own code, and where.
#[derive(Clone)]
pub struct Bug(pub String);

impl Report {
    /// Whether it was made from a [`Bug`].
    pub(crate) fn is_of_bug(&self) -> bool {
        let is_ours = |failure: &Failure| failure.message.starts_with(OURS);
        self.verdict == Verdict::Incomplete && self.failure.as_ref().is_some_and(is_ours)
    }
}

impl From<Bug> for Report {
    fn from(Bug(what): Bug) -> Report {
        let message = format!("{OURS}: {what}");
        let mut report = Report::failed("", Verdict::Incomplete, message);
        let help = format!(
            "please report it with this message, the test and its options, dscheck's version ({}) and the output of \
             `rustc -vV`",
            env!("CARGO_PKG_VERSION")
        );
        report
            .failure
            .iter_mut()
            .for_each(|it| it.help.push(help.clone()));
        report
    }
}
