//! The result of a search, as a value.

use std::fmt;
use std::time::Duration;

use crate::harness::Origin;
use crate::options::{Options, Verdict};
use crate::report::{self, Limit, LimitKind, Report};

/// What a [`Checker`](super::Checker) found. It prints as the report of a checked test does.
#[derive(Clone)]
#[must_use = "a failure is only a value until you assert on it, as `assert_passes` does"]
pub struct Exploration {
    pub(crate) report: Report,
    options: Options,
    origin: Origin,
    outcomes: Vec<Outcome>,
    list: Option<Vec<String>>,
}

/// What some of the executions passed to `dscheck::observe`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome(report::Outcome);

impl Outcome {
    /// The `Debug` text of the values, by thread and then in program order, joined by `, `. It is
    /// empty for executions that observed nothing when others did.
    pub fn value(&self) -> &str {
        &self.0.value
    }

    /// How many executions had it.
    pub fn count(&self) -> u64 {
        self.0.count
    }

    /// The simplest schedule found that gives it, such as `S0---S1--P2--`. A search that failed, a
    /// very long execution and the empty outcome have none.
    pub fn schedule(&self) -> Option<&str> {
        self.0.schedule.as_deref()
    }
}

impl Exploration {
    pub(super) fn new(
        report: Report,
        options: Options,
        origin: Origin,
        list: Option<Vec<String>>,
    ) -> Exploration {
        let mut outcomes: Vec<_> = report.outcomes.iter().cloned().map(Outcome).collect();
        let observing: u64 = outcomes.iter().map(Outcome::count).sum();
        let count = report.executions.saturating_sub(observing);
        if observing > 0 && count > 0 && report.verdict == Verdict::Pass {
            let silent = report::Outcome {
                count,
                ..Default::default()
            };
            outcomes.insert(0, Outcome(silent));
        }
        Exploration {
            report,
            options,
            origin,
            outcomes,
            list,
        }
    }

    /// How the search ended.
    pub fn verdict(&self) -> Verdict {
        self.report.verdict
    }

    /// Whether every execution was covered: the verdict is `pass`, and there are no
    /// [limits](Self::limits).
    pub fn is_complete(&self) -> bool {
        self.report.is_complete()
    }

    /// All that cut the search short.
    pub fn limits(&self) -> &[Limit] {
        &self.report.limits
    }

    /// Whether it found nothing before its time ran out.
    pub(crate) fn ran_out_of_time(&self) -> bool {
        self.limits().iter().any(|it| it.kind() == LimitKind::Time)
    }

    /// How many executions ran to their end or failed.
    pub fn executions(&self) -> u64 {
        self.report.executions
    }

    /// How many executions a wait or an assumption dropped.
    pub fn blocked(&self) -> u64 {
        self.report.blocked
    }

    /// How many atomic, lock and thread operations the executions that ran to their end had in all.
    pub fn steps(&self) -> u64 {
        self.report.steps
    }

    /// How long the search took, with the work on its report.
    pub fn elapsed(&self) -> Duration {
        Duration::from_secs_f64(self.report.seconds)
    }

    /// What went wrong, unless the verdict is `pass`. For a panic it is the program's message.
    pub fn failure(&self) -> Option<&str> {
        Some(&self.report.failure.as_ref()?.message)
    }

    /// The distinct outcomes in the order of their text. There may be others unless the search
    /// [is complete](Self::is_complete).
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// A line for each of the [`executions`](Self::executions), in the order in which they ran.
    /// Two lines are equal if they are of the same execution, whichever search found it.
    ///
    /// # Panics
    /// Unless [`Checker::keep_list`](super::Checker::keep_list) asked for them.
    #[track_caller]
    pub fn list(&self) -> &[String] {
        let list = self.list.as_deref();
        list.expect("the executions were not kept; call `keep_list` on the `Checker`")
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.origin.print(&self.report, &self.options).trim_end())
    }
}

impl fmt::Debug for Exploration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Exploration")
            .field("verdict", &self.verdict())
            .field("complete", &self.is_complete())
            .field("limits", &self.limits())
            .field("executions", &self.executions())
            .field("outcomes", &self.outcomes)
            .finish_non_exhaustive()
    }
}
