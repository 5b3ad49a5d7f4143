//! A concurrent object with its operations, and running a scenario on it.

use std::any::Any;
use std::fmt::Debug;
use std::ops::Range;
use std::panic::resume_unwind;

use super::scenario::{Name, Scenario};
use crate::exec::{self, ThreadId};
use crate::traced::facade::std::thread;

/// What an operation returns.
pub trait Answer: Any + Debug + Send {
    fn equals(&self, other: &dyn Answer) -> bool;
}

impl<T: Any + Debug + PartialEq + Send> Answer for T {
    fn equals(&self, other: &dyn Answer) -> bool {
        (other as &dyn Any).downcast_ref() == Some(self)
    }
}

type Operation<'a, T> = Box<dyn Fn(&T) -> Box<dyn Answer> + Sync + 'a>;

/// A way to make an object, and what can be done with it.
pub struct Operations<'a, T> {
    make: Box<dyn Fn() -> T + Sync + 'a>,
    operations: Vec<Operation<'a, T>>,
    pub names: Vec<Name>,
}

/// One call that has returned.
pub struct Call {
    pub operation: usize,
    /// Which of the scenario's [parts](Scenario::parts) it is in.
    pub part: usize,
    pub answer: Box<dyn Answer>,
    pub thread: ThreadId,
    /// The sequence numbers of its events.
    pub events: Range<u32>,
}

impl<'a, T: Sync> Operations<'a, T> {
    pub fn new(make: impl Fn() -> T + Sync + 'a) -> Self {
        Operations {
            make: Box::new(make),
            operations: Vec::new(),
            names: Vec::new(),
        }
    }

    pub fn add<R: Answer>(
        &mut self,
        name: &str,
        argument: &str,
        operation: impl Fn(&T) -> R + Sync + 'a,
    ) {
        self.operations
            .push(Box::new(move |it| Box::new(operation(it))));
        self.names.push(Name {
            operation: name.to_owned(),
            call: format!("{name}({argument})"),
        });
    }

    pub fn add_with<A: Clone + Debug + Sync + 'a, R: Answer>(
        &mut self,
        name: &str,
        argument: A,
        operation: impl Fn(&T, A) -> R + Sync + 'a,
    ) {
        let text = format!("{argument:?}");
        self.add(name, &text, move |it| operation(it, argument.clone()));
    }

    /// Runs `scenario` on a new object, inside an execution. The calls come back part by part.
    pub fn run(&self, scenario: &Scenario) -> Vec<Call> {
        let object = &(self.make)();
        let mut calls = self.call_each(object, &scenario.before, 0);
        thread::scope(|scope| {
            let spawn = |(own, part)| scope.spawn(move || self.call_each(object, own, part));
            let parts = scenario.threads.iter().map(Vec::as_slice).zip(1..);
            let threads: Vec<_> = parts.map(spawn).collect();
            for thread in threads {
                calls.extend(thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
            }
        });
        calls.extend(self.call_each(object, &scenario.after, scenario.threads.len() + 1));
        calls
    }

    fn call_each(&self, object: &T, operations: &[usize], part: usize) -> Vec<Call> {
        let call = |&operation: &usize| {
            let first = exec::events_so_far() + 1;
            let answer = self.operations[operation](object);
            Call {
                operation,
                part,
                answer,
                thread: exec::current(),
                events: first..exec::events_so_far() + 1,
            }
        };
        operations.iter().map(call).collect()
    }

    /// `pop() = Some(1)`, or `push(1)` for a call that returns nothing.
    pub fn describe(&self, call: &Call) -> String {
        let name = &self.names[call.operation].call;
        match call.answer.equals(&()) {
            true => name.clone(),
            false => format!("{name} = {:?}", call.answer),
        }
    }

    /// Calls any one operation, inside an execution, and observes if it had an event.
    pub fn probe(&self) {
        let scenario = Scenario {
            before: vec![crate::traced::choose(0..self.operations.len())],
            ..Scenario::default()
        };
        if !self.run(&scenario)[0].events.is_empty() {
            crate::traced::observe("traced");
        }
    }
}

/// An operation with no arguments to take would silently go unchecked.
#[track_caller]
pub fn at_least_one<A>(name: &str, arguments: impl IntoIterator<Item = A>) -> Vec<A> {
    let arguments = Vec::from_iter(arguments);
    assert!(
        !arguments.is_empty(),
        "give the operation `{name}` at least one argument to be called with"
    );
    arguments
}
