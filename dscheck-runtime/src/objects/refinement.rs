//! Checks one concurrent object against another.

use std::fmt::Debug;

use super::Scenarios;
use super::conformance::{Conformance, Specification, require_traced, search};
use super::history::caller;
use super::operations::{Operations, at_least_one};
use super::scenario::{Name, Scenario};
use crate::exec;
use crate::explore::{Checker, Detail, Exploration};
use crate::options::Verdict;
use crate::report::{Limit, LimitKind, joined};

/// How many of the reference's outcomes a report lists.
const MOST_OUTCOMES: usize = 8;
const NOT_A_REFINEMENT: &str = "not a refinement: ";

/// Checks that an `Object` gives only results that a `Reference` implementation can give.
///
/// Each scenario is searched on both. The results of all its calls are one outcome, compared by
/// their `Debug` text, and the object may have fewer outcomes than the reference but no others.
pub struct Refinement<'a, Object, Reference> {
    object: Operations<'a, Object>,
    reference: Operations<'a, Reference>,
}

impl<'a, Object: Sync, Reference: Sync> Refinement<'a, Object, Reference> {
    /// Takes a way to make each of the two.
    pub fn new(
        object: impl Fn() -> Object + Sync + 'a,
        reference: impl Fn() -> Reference + Sync + 'a,
    ) -> Self {
        Refinement {
            object: Operations::new(object),
            reference: Operations::new(reference),
        }
    }

    /// Adds an operation, as it is done on each. It must not wait for a call that a scenario may lack.
    #[must_use]
    pub fn operation<R: Debug + PartialEq + Send + 'static>(
        mut self,
        name: &str,
        on_object: impl Fn(&Object) -> R + Sync + 'a,
        on_reference: impl Fn(&Reference) -> R + Sync + 'a,
    ) -> Self {
        self.object.add(name, "", on_object);
        self.reference.add(name, "", on_reference);
        self
    }

    /// Adds an operation that takes one of the `arguments`.
    ///
    /// # Panics
    /// If there are no arguments.
    #[must_use]
    #[track_caller]
    pub fn operation_with<A, R>(
        mut self,
        name: &str,
        arguments: impl IntoIterator<Item = A>,
        on_object: impl Fn(&Object, A) -> R + Clone + Sync + 'a,
        on_reference: impl Fn(&Reference, A) -> R + Clone + Sync + 'a,
    ) -> Self
    where
        A: Clone + Debug + Sync + 'a,
        R: Debug + PartialEq + Send + 'static,
    {
        for argument in at_least_one(name, arguments) {
            self.object
                .add_with(name, argument.clone(), on_object.clone());
            self.reference
                .add_with(name, argument, on_reference.clone());
        }
        self
    }

    /// Searches each scenario until one fails, and shrinks that one if it was generated.
    /// The option `timeout` is for all of that together.
    ///
    /// # Panics
    /// As [`Checker::explore`] does, if `scenarios` do not fit the operations, and if the search of
    /// the reference fails.
    #[track_caller]
    pub fn check(&self, scenarios: &Scenarios) -> Conformance {
        require_traced(
            "the reference",
            &|| self.reference.probe(),
            &scenarios.checker,
        );
        Conformance::of(self, scenarios)
    }

    /// Finds the reference's outcomes. Any that were missing would be false alarms, so it is no sample.
    #[track_caller]
    fn search_reference(&self, scenario: &Scenario, checker: &Checker) -> Exploration {
        let whole = checker.clone().option("strategy", "exhaustive");
        let whole = whole.option("preemptions", "none");
        let program = || exec::observe(outcome(&self.reference, scenario));
        let found = whole.search(&program, Detail::VerdictOnly);
        if found.verdict() != Verdict::Pass && !found.ran_out_of_time() {
            panic!(
                "the reference itself does not pass the scenario of {}\n{}",
                scenario.describe(self.names()),
                whole.search(&program, Detail::Explained)
            );
        }
        found
    }
}

impl<Object: Sync, Reference: Sync> Specification for Refinement<'_, Object, Reference> {
    const CLAIM: &'static str = "a refinement of the reference";

    fn names(&self) -> &[Name] {
        &self.object.names
    }

    fn probe(&self) {
        self.object.probe();
    }

    fn search(&self, scenario: &Scenario, checker: &Checker, detail: Detail) -> Exploration {
        let mut reference = self.search_reference(scenario, checker);
        if reference.ran_out_of_time() {
            // None of them was the object's.
            reference.report.executions = 0;
            return reference;
        }
        let allowed: Vec<_> = reference
            .outcomes()
            .iter()
            .map(|it| it.value().to_owned())
            .collect();
        let program = || {
            let outcome = outcome(&self.object, scenario);
            if allowed.binary_search(&outcome).is_err() {
                panic!("{}", refutation(&outcome, &allowed));
            }
        };
        let mut found = search(&program, checker, detail);
        if let Some(cut) = reference
            .limits()
            .iter()
            .find(|it| it.kind() == LimitKind::Rounds)
        {
            withdraw_refutation(&mut found, cut);
        }
        found
    }
}

/// An outcome that the reference seems to lack may lie beyond the `cut` in its search.
fn withdraw_refutation(found: &mut Exploration, cut: &Limit) {
    let report = &mut found.report;
    if let Some(failure) = &mut report.failure
        && let Some(outcomes) = failure.message.strip_prefix(NOT_A_REFINEMENT)
    {
        failure.message =
            format!("this may not be a refinement, but in the reference {cut}. So far, {outcomes}");
        report.verdict = Verdict::Incomplete;
        Limit::gather(&mut report.limits, std::slice::from_ref(cut));
    }
}

/// Runs `scenario`, and gives `thread 1: pop() = None | thread 2: push(1)`.
fn outcome<T: Sync>(operations: &Operations<T>, scenario: &Scenario) -> String {
    let calls = operations.run(scenario);
    let parts = calls.chunk_by(|a, b| a.part == b.part).map(|calls| {
        let texts = calls.iter().map(|it| operations.describe(it));
        format!("{}: {}", caller(&calls[0]), joined(texts, "; "))
    });
    joined(parts, " | ")
}

fn refutation(outcome: &str, allowed: &[String]) -> String {
    let mut text = format!(
        "{NOT_A_REFINEMENT}no execution of the reference has these results\n  {outcome}\nthe reference has only these:\n  {}",
        joined(allowed.iter().take(MOST_OUTCOMES), "\n  ")
    );
    if allowed.len() > MOST_OUTCOMES {
        text += &format!("\n  and {} more", allowed.len() - MOST_OUTCOMES);
    }
    text
}
