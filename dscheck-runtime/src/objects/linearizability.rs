//! Checks a concurrent object against a sequential model.

use std::fmt::Debug;
use std::rc::Rc;

use super::Scenarios;
use super::conformance::{Conformance, Specification, search};
use super::history::{History, keeps_to};
use super::operations::{Answer, Operations, at_least_one};
use super::order::{RealTime, happens_before};
use super::scenario::{Name, Scenario};
use crate::explore::{Checker, Detail, Exploration};
use crate::options::Memory;

type ModelOperation<'a, M> = Box<dyn Fn(&mut M) -> Box<dyn Answer> + 'a>;

/// Checks that the calls on a concurrent `Object` seem to happen one at a time, as on a plain `Model`.
///
/// Every execution of every scenario must have an order of its calls in which the model returns
/// what the object did. Under `memory = "sc"` that order keeps to real time: a call that returned
/// before another began comes first. Under the weaker models it keeps to happens-before.
pub struct Linearizability<'a, Object, Model> {
    object: Operations<'a, Object>,
    make_model: Box<dyn Fn() -> Model + 'a>,
    on_model: Vec<ModelOperation<'a, Model>>,
}

impl<'a, Object: Sync, Model: Clone> Linearizability<'a, Object, Model> {
    /// Takes a way to make the object, and one to make a model in the same state.
    pub fn new(object: impl Fn() -> Object + Sync + 'a, model: impl Fn() -> Model + 'a) -> Self {
        Linearizability {
            object: Operations::new(object),
            make_model: Box::new(model),
            on_model: Vec::new(),
        }
    }

    /// Adds an operation, as it is done on the object and on the model. It must not wait for a
    /// call that a scenario may lack.
    #[must_use]
    pub fn operation<R: Debug + PartialEq + Send + 'static>(
        mut self,
        name: &str,
        on_object: impl Fn(&Object) -> R + Sync + 'a,
        on_model: impl Fn(&mut Model) -> R + 'a,
    ) -> Self {
        self.object.add(name, "", on_object);
        self.on_model
            .push(Box::new(move |it| Box::new(on_model(it))));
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
        on_model: impl Fn(&mut Model, A) -> R + 'a,
    ) -> Self
    where
        A: Clone + Debug + Sync + 'a,
        R: Debug + PartialEq + Send + 'static,
    {
        let on_model = Rc::new(on_model);
        for argument in at_least_one(name, arguments) {
            self.object
                .add_with(name, argument.clone(), on_object.clone());
            let on_model = Rc::clone(&on_model);
            self.on_model
                .push(Box::new(move |it| Box::new(on_model(it, argument.clone()))));
        }
        self
    }

    /// Searches each scenario until one fails, and shrinks that one if it was generated.
    /// The option `timeout` is for all of that together.
    ///
    /// # Panics
    /// As [`Checker::explore`] does, and if `scenarios` do not fit the operations.
    #[track_caller]
    pub fn check(&self, scenarios: &Scenarios) -> Conformance {
        Conformance::of(self, scenarios)
    }

    /// Runs inside an execution, and panics if its history is not linearizable.
    fn judge(&self, scenario: &Scenario, memory: Memory) {
        let calls = &self.object.run(scenario);
        let history = History {
            calls,
            initial: (self.make_model)(),
            apply: &|model, operation| self.on_model[operation](model),
        };
        // One sequence explains many of the real-time orders.
        let mut known: Vec<Vec<usize>> = Vec::new();
        let mut is_unexplained = |order: &[_]| {
            !known.iter().any(|sequence| keeps_to(sequence, order))
                && history.linearize(order).map(|it| known.push(it)).is_none()
        };
        let unexplained = match memory {
            Memory::Sc => RealTime::of(calls).find(is_unexplained),
            _ => Some(happens_before(calls)).filter(|order| is_unexplained(order)),
        };
        if let Some(order) = unexplained {
            panic!(
                "{}",
                history.refutation(&order, |call| self.object.describe(call))
            );
        }
    }
}

impl<Object: Sync, Model: Clone> Specification for Linearizability<'_, Object, Model> {
    const CLAIM: &'static str = "linearizable";

    fn names(&self) -> &[Name] {
        &self.object.names
    }

    fn probe(&self) {
        self.object.probe();
    }

    fn search(&self, scenario: &Scenario, checker: &Checker, detail: Detail) -> Exploration {
        let memory = checker.options().memory;
        search(&|| self.judge(scenario, memory), checker, detail)
    }
}
