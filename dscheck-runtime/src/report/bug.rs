//! A failure of dscheck's own.

use super::{Report, Verdict};

/// What went wrong in dscheck's own code, and where.
#[derive(Clone)]
pub struct Bug(pub String);

impl From<Bug> for Report {
    fn from(Bug(what): Bug) -> Report {
        let message =
            format!("this is a bug in dscheck, not in the test, which was not checked: {what}");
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
