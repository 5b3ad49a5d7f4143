//! Searches scenario after scenario, and holds what came of it.

use std::fmt;
use std::panic::Location;
use std::time::Instant;

use super::Scenarios;
use super::scenario::{Name, Scenario};
use super::shrink::shrink;
use crate::explore::{Checker, Detail, Exploration, refuse_captured_writes};
use crate::harness::print_uncaptured;
use crate::options::{Strategy, Verdict};
use crate::report::{Limit, Report, counted, joined};

/// Something that must hold of an object in every execution of every scenario.
pub(super) trait Specification {
    /// What the object is if it holds.
    const CLAIM: &'static str;

    fn names(&self) -> &[Name];

    /// See [`Operations::probe`](super::operations::Operations::probe).
    fn probe(&self);

    /// Searches `scenario`. It is a panic where the specification does not hold.
    #[track_caller]
    fn search(&self, scenario: &Scenario, checker: &Checker, detail: Detail) -> Exploration;
}

/// Whether an object kept to its specification. It prints as a report.
#[derive(Clone, Debug)]
#[must_use = "a failure is only a value until you call `assert_holds`"]
pub struct Conformance {
    claim: &'static str,
    scenarios: u64,
    executions: u64,
    limits: Vec<Limit>,
    failure: Option<Counterexample>,
}

#[derive(Clone, Debug)]
struct Counterexample {
    scenario: String,
    calls: usize,
    is_shortest: bool,
    exploration: Exploration,
}

impl Conformance {
    #[track_caller]
    pub(super) fn of<S: Specification>(specification: &S, scenarios: &Scenarios) -> Conformance {
        let mut result = Conformance {
            claim: S::CLAIM,
            scenarios: 0,
            executions: 0,
            limits: Vec::new(),
            failure: None,
        };
        let options = scenarios.checker.options();
        let deadline = options
            .timeout
            .and_then(|it| Instant::now().checked_add(it));
        // The order of stores that no load tells apart still orders the calls that made them.
        let checker = scenarios
            .checker
            .clone()
            .option("coherence", "exact")
            .until(deadline);
        for scenario in scenarios.list(specification.names()) {
            let mut found = specification.search(&scenario, &checker, Detail::VerdictOnly);
            result.scenarios += u64::from(found.executions() > 0 || !found.ran_out_of_time());
            result.executions += found.executions();
            Limit::gather(&mut result.limits, found.limits());
            if found.ran_out_of_time() {
                if options.strategy != Strategy::Exhaustive && result.executions > 0 {
                    break;
                }
                found.report.failure = Report::stopped(&options, result.executions).failure;
            }
            if found.verdict() != Verdict::Pass {
                let searcher = (specification, &checker, deadline);
                result.failure = Some(simplest(searcher, scenario, scenarios, found));
                return result;
            }
        }
        require_traced("the object", &|| specification.probe(), &scenarios.checker);
        result
    }

    /// Asserts that every scenario passed, and prints how much that covered.
    #[track_caller]
    pub fn assert_holds(&self) {
        assert!(self.failure.is_none(), "a scenario failed\n{self}");
        print_uncaptured(&format!("{self}\n"));
    }

    /// How many scenarios were searched, apart from those tried while shrinking.
    pub fn scenarios(&self) -> u64 {
        self.scenarios
    }

    /// How many executions those had in all.
    pub fn executions(&self) -> u64 {
        self.executions
    }

    /// All that cut the searches of those short.
    pub fn limits(&self) -> &[Limit] {
        &self.limits
    }

    /// The search of the scenario that failed, after shrinking. Results that break the specification
    /// are the verdict `panic`.
    pub fn failure(&self) -> Option<&Exploration> {
        Some(&self.failure.as_ref()?.exploration)
    }

    /// How many calls that scenario has.
    pub fn failing_calls(&self) -> Option<usize> {
        Some(self.failure.as_ref()?.calls)
    }
}

impl fmt::Display for Conformance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(failure) = &self.failure {
            write!(f, "{}\nscenario: {}", failure.exploration, failure.scenario)?;
            return f.write_str(match failure.is_shortest {
                true => " (none with fewer calls fails)",
                false => "",
            });
        }
        write!(
            f,
            "dscheck: {} in {} with {}, {}",
            self.claim,
            counted(self.scenarios, "scenario"),
            counted(self.executions, "execution"),
            match &self.limits[..] {
                [] => "which is all that those have; other scenarios were not tried".to_owned(),
                limits => format!(
                    "which is not all that those have; this is not a proof: {}",
                    joined(limits, "; ")
                ),
            }
        )
    }
}

/// Searches the `program` of a scenario.
#[track_caller]
pub(super) fn search(program: &dyn Fn(), checker: &Checker, detail: Detail) -> Exploration {
    let site = Location::caller();
    let guarded = || {
        program();
        refuse_captured_writes(site);
    };
    checker.search(&guarded, detail)
}

/// Shrinks `scenario`, in which `found` is a failure, and has the result explained.
#[track_caller]
fn simplest(
    (specification, checker, deadline): (&impl Specification, &Checker, Option<Instant>),
    mut scenario: Scenario,
    scenarios: &Scenarios,
    mut found: Exploration,
) -> Counterexample {
    let (names, verdict, mut is_shortest) = (specification.names(), found.verdict(), false);
    if verdict != Verdict::Incomplete {
        if scenarios.is_generated() {
            // The other half of the time is kept for the explanation.
            let halfway = deadline.map(|end| end - (end - Instant::now()) / 2);
            let (hurried, mut each_settled) = (checker.clone().until(halfway), true);
            let mut fails = |it: &Scenario| {
                let tried = specification.search(it, &hurried, Detail::VerdictOnly);
                let fails = tried.verdict() == verdict;
                each_settled &= tried.is_complete() || fails;
                if fails {
                    found = tried;
                }
                fails
            };
            let shape = (names.len(), scenarios.threads);
            let shrunk = shrink(scenario, shape, |it| {
                scenarios.allows(it, names) && fails(it)
            });
            (scenario, is_shortest) = (shrunk.scenario, shrunk.is_shortest && each_settled);
        }
        let explained = specification.search(&scenario, checker, Detail::Explained);
        if explained.verdict() != Verdict::Pass && !explained.ran_out_of_time() {
            found = explained;
        }
    }
    Counterexample {
        scenario: scenario.describe(names),
        calls: scenario.len(),
        is_shortest,
        exploration: found,
    }
}

/// We start the threads, so nothing else would notice an object whose steps are all hidden.
#[track_caller]
pub(super) fn require_traced(what: &str, probe: &dyn Fn(), checker: &Checker) {
    let checker = checker.clone().option("strategy", "exhaustive");
    let found = checker.search(probe, Detail::VerdictOnly);
    assert!(
        found.verdict() != Verdict::Pass || !found.outcomes().is_empty(),
        "no operation of {what} takes a step that dscheck can see, so nothing was checked. Put its code under \
         `#[dscheck::instrument]` or `dscheck::instrument_crate!()`, and `#[dscheck::test(driver = true)]` on the test"
    );
}
