//! Assertions on a search's outcomes. One that speaks of every execution needs a complete search.

use super::{Exploration, Outcome};
use crate::harness::print_uncaptured;
use crate::options::Verdict;

/// Each of these panics with the report if it does not hold, if the search failed, or if the
/// search cannot tell. Each returns the exploration, for the next assertion.
impl Exploration {
    /// Asserts that no execution failed. If the search was not complete, it prints that.
    #[track_caller]
    pub fn assert_passes(&self) -> &Self {
        self.require_pass();
        if !self.is_complete() {
            print_uncaptured(&format!("{self}\n"));
        }
        self
    }

    /// Asserts that the outcome of every execution satisfies `predicate`.
    #[track_caller]
    pub fn assert_always(&self, predicate: impl Fn(&str) -> bool) -> &Self {
        self.forbid("breaks what must always hold", &|value| !predicate(value))
    }

    /// Asserts that the outcome of no execution satisfies `predicate`.
    #[track_caller]
    pub fn assert_never(&self, predicate: impl Fn(&str) -> bool) -> &Self {
        self.forbid("must never occur", &predicate)
    }

    /// Asserts that the outcome of some execution satisfies `predicate`. A sample may show that.
    #[track_caller]
    pub fn assert_sometimes(&self, predicate: impl Fn(&str) -> bool) -> &Self {
        if !self.observed().iter().any(|it| predicate(it.value())) {
            self.refute("no execution that was explored has the outcome that must sometimes occur");
        }
        self
    }

    /// Asserts that every execution has the same outcome.
    #[track_caller]
    pub fn assert_always_same(&self) -> &Self {
        let first = self.observed()[0].value();
        self.forbid(&format!("differs from `{first}`"), &|value| value != first)
    }

    /// Asserts that the outcomes are exactly these, in any order.
    #[track_caller]
    pub fn assert_outcomes(&self, expected: impl IntoIterator<Item = impl AsRef<str>>) -> &Self {
        let expected: Vec<_> = expected.into_iter().collect();
        let expected: Vec<&str> = expected.iter().map(AsRef::as_ref).collect();
        self.forbid("is not among those expected", &|it| !expected.contains(&it));
        if let Some(missing) = expected.iter().find(|it| !self.has(it)) {
            self.refute(&format!("no execution has the outcome `{missing}`"));
        }
        self
    }

    /// Asserts that every outcome of this program is one that `specification` has too.
    #[track_caller]
    pub fn assert_refines(&self, specification: &Exploration) -> &Self {
        specification.observed();
        let is_new = |value: &str| !specification.has(value);
        if self.observed().iter().any(|it| is_new(it.value())) {
            specification.require_complete();
        }
        self.forbid("is not one of the specification's", &is_new)
    }

    fn has(&self, value: &str) -> bool {
        let outcomes = self.outcomes();
        outcomes
            .binary_search_by_key(&value, Outcome::value)
            .is_ok()
    }

    #[track_caller]
    fn forbid(&self, complaint: &str, is_wrong: &dyn Fn(&str) -> bool) -> &Self {
        if let Some(wrong) = self.observed().iter().find(|it| is_wrong(it.value())) {
            let schedule = wrong.schedule().map(|it| format!(", as after {it},"));
            let (value, schedule) = (wrong.value(), schedule.unwrap_or_default());
            self.refute(&format!("the outcome `{value}`{schedule} {complaint}"));
        }
        self.require_complete();
        self
    }

    /// The outcomes of a search that passed, of which there is at least one.
    #[track_caller]
    fn observed(&self) -> &[Outcome] {
        self.require_pass();
        if self.outcomes().is_empty() {
            self.refute("the program has no outcomes; pass its results to `dscheck::observe`");
        }
        self.outcomes()
    }

    #[track_caller]
    fn require_pass(&self) {
        if self.verdict() != Verdict::Pass {
            self.refute(&format!("the search ended in `{}`", self.verdict()));
        }
    }

    #[track_caller]
    fn require_complete(&self) {
        if !self.is_complete() {
            self.refute(
                "the search did not cover every execution, so there may be other outcomes; lift \
                 the limits named below, or look at the `outcomes()` that it found",
            );
        }
    }

    #[track_caller]
    fn refute(&self, problem: &str) -> ! {
        panic!("{problem}\n{self}")
    }
}
