//! Which scenarios to try.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::scenario::{MOST_CALLS, Name, Scenario};
use crate::explore::Checker;
use crate::report::joined;

/// How often to draw for each scenario wanted, since small shapes have fewer than that.
const DRAWS_FOR_EACH: usize = 20;

/// The scenarios on which an object is checked, and how each is searched.
///
/// In a scenario the main thread makes a few calls, then several threads make theirs at once, and
/// then the main thread makes a few more.
#[derive(Clone, Debug)]
pub struct Scenarios {
    pub(super) checker: Checker,
    pub(super) threads: usize,
    calls: usize,
    count: usize,
    groups: Vec<Vec<String>>,
    /// The calls before, those of each thread, and those after.
    exact: Option<Vec<Vec<String>>>,
}

impl Scenarios {
    /// 100 different scenarios with two threads of two calls each, drawn by the option `seed`.
    pub fn generated() -> Scenarios {
        Scenarios {
            checker: Checker::new(),
            threads: 2,
            calls: 2,
            count: 100,
            groups: Vec::new(),
            exact: None,
        }
    }

    /// One scenario, with its calls written as a report writes them: `"push(1)"`, `"pop()"`.
    pub fn exactly(before: &[&str], threads: &[&[&str]], after: &[&str]) -> Scenarios {
        let parts = [&before].into_iter().chain(threads).chain([&after]);
        Scenarios {
            exact: Some(parts.map(|calls| owned(calls)).collect()),
            ..Scenarios::generated()
        }
    }

    /// How many threads a generated scenario has.
    #[must_use]
    pub fn threads(self, threads: usize) -> Scenarios {
        Scenarios { threads, ..self }
    }

    /// How many calls each of them makes. The main thread makes up to as many before and after.
    #[must_use]
    pub fn calls(self, calls: usize) -> Scenarios {
        Scenarios { calls, ..self }
    }

    /// How many scenarios to generate, if there are so many.
    #[must_use]
    pub fn count(self, count: usize) -> Scenarios {
        Scenarios { count, ..self }
    }

    /// Lets only one of a generated scenario's threads call these operations, such as the `push`
    /// of a queue for a single producer.
    #[must_use]
    pub fn on_one_thread(mut self, operations: &[&str]) -> Scenarios {
        self.groups.push(owned(operations));
        self
    }

    /// How each scenario is searched.
    #[must_use]
    pub fn checker(self, checker: Checker) -> Scenarios {
        Scenarios { checker, ..self }
    }

    pub(super) fn is_generated(&self) -> bool {
        self.exact.is_none()
    }

    /// The scenarios, shortest first. There is at least one.
    #[track_caller]
    pub(super) fn list(&self, names: &[Name]) -> Vec<Scenario> {
        match self.try_list(names, self.checker.options().seed) {
            Ok(scenarios) => scenarios,
            Err(problem) => panic!("{problem}"),
        }
    }

    fn try_list(&self, names: &[Name], seed: u64) -> Result<Vec<Scenario>, String> {
        if names.is_empty() {
            return Err("there is nothing to call; add an `operation`".to_owned());
        }
        for operation in self.groups.iter().flatten() {
            find(operation, names, |name| &name.operation)?;
        }
        let longest = match &self.exact {
            Some(parts) => parts.iter().map(Vec::len).sum(),
            None => self.threads.saturating_add(2).saturating_mul(self.calls),
        };
        if !(1..=MOST_CALLS).contains(&longest) {
            return Err(format!(
                "a scenario has from 1 to {MOST_CALLS} calls in all, but this asks for {longest}"
            ));
        }
        match &self.exact {
            Some(parts) => Ok(vec![spelled(parts, names)?]),
            None => self.generate(names, &mut Rng::with_seed(seed)),
        }
    }

    fn generate(&self, names: &[Name], rng: &mut Rng) -> Result<Vec<Scenario>, String> {
        let (mut seen, mut scenarios) = (BTreeSet::new(), Vec::<Scenario>::new());
        for _ in 0..self.count.saturating_mul(DRAWS_FOR_EACH) {
            let drawn = self.draw(names, rng);
            if !drawn.threads.is_empty() && seen.insert(drawn.clone()) {
                scenarios.insert(
                    scenarios.partition_point(|it| it.len() <= drawn.len()),
                    drawn,
                );
            }
            if scenarios.len() == self.count {
                break;
            }
        }
        if scenarios.is_empty() {
            return Err("no scenario has two threads that make calls; ask for at least two `threads` and a \
                        `count` above 0, and leave some operation out of `on_one_thread`"
                .to_owned());
        }
        Ok(scenarios)
    }

    fn draw(&self, names: &[Name], rng: &mut Rng) -> Scenario {
        let owner = |_| rng.usize(..self.threads.max(1));
        let owners: Vec<_> = self.groups.iter().map(owner).collect();
        let before = rng.usize(..=self.calls);
        let mut calls = |count: usize, thread: Option<usize>| -> Vec<usize> {
            let may_call = |&call: &usize| {
                let mut groups = self.groups.iter().zip(&owners);
                groups.all(|(group, &owner)| {
                    thread.is_none_or(|it| it == owner) || !group.contains(&names[call].operation)
                })
            };
            let allowed: Vec<_> = (0..names.len()).filter(may_call).collect();
            (0..count)
                .filter_map(|_| pick(&allowed, names, rng))
                .collect()
        };
        Scenario {
            before: calls(before, None),
            threads: (0..self.threads)
                .map(|it| calls(self.calls, Some(it)))
                .collect(),
            after: calls(self.calls, None),
        }
        .normal()
    }

    /// Whether `scenario` keeps to [`on_one_thread`](Self::on_one_thread).
    pub(super) fn allows(&self, scenario: &Scenario, names: &[Name]) -> bool {
        self.groups.iter().all(|group| {
            let is_member = |&call: &usize| group.contains(&names[call].operation);
            let threads = scenario.threads.iter();
            threads.filter(|calls| calls.iter().any(is_member)).count() <= 1
        })
    }
}

/// Picks the operation first, so that one with many arguments does not crowd out the others.
fn pick(allowed: &[usize], names: &[Name], rng: &mut Rng) -> Option<usize> {
    let alike = allowed.chunk_by(|&a, &b| names[a].operation == names[b].operation);
    let calls = rng.choice(alike.collect::<Vec<_>>())?;
    rng.choice(calls).copied()
}

fn spelled(parts: &[Vec<String>], names: &[Name]) -> Result<Scenario, String> {
    let mut threads = Vec::new();
    for part in parts {
        let mut calls = Vec::new();
        for call in part {
            calls.push(find(call, names, |name| &name.call)?);
        }
        threads.push(calls);
    }
    Ok(Scenario {
        before: threads.remove(0),
        after: threads.pop().unwrap_or_default(),
        threads,
    })
}

fn find(wanted: &str, names: &[Name], text: fn(&Name) -> &str) -> Result<usize, String> {
    let place = names.iter().position(|name| text(name) == wanted);
    place.ok_or_else(|| {
        let known = names.chunk_by(|a, b| text(a) == text(b));
        let known = joined(known.map(|alike| text(&alike[0])), "`, `");
        format!("`{wanted}` is not among the operations: `{known}`")
    })
}

fn owned(words: &[&str]) -> Vec<String> {
    words.iter().map(|&word| word.to_owned()).collect()
}
