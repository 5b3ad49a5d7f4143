//! One small test of an object: which calls are made, and by whom.

use crate::report::{counted, joined};

/// The most calls in a scenario, so that a set of them fits a word.
pub const MOST_CALLS: usize = u64::BITS as usize;

/// Calls, each the index of an operation.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Scenario {
    /// Those of the main thread before it starts the others.
    pub before: Vec<usize>,
    pub threads: Vec<Vec<usize>>,
    /// Those of the main thread after it has joined the others.
    pub after: Vec<usize>,
}

impl Scenario {
    pub fn len(&self) -> usize {
        self.parts().map(Vec::len).sum()
    }

    pub fn parts(&self) -> impl Iterator<Item = &Vec<usize>> {
        [&self.before]
            .into_iter()
            .chain(&self.threads)
            .chain([&self.after])
    }

    /// A copy in which `change` has changed one of the [`parts`](Self::parts).
    pub fn with(&self, part: usize, change: impl FnOnce(&mut Vec<usize>)) -> Scenario {
        let mut copy = self.clone();
        change(match part {
            0 => &mut copy.before,
            _ => copy.threads.get_mut(part - 1).unwrap_or(&mut copy.after),
        });
        copy
    }

    /// The one form of all scenarios that differ only in which thread is which.
    pub fn normal(mut self) -> Scenario {
        self.threads.retain(|calls| !calls.is_empty());
        self.threads.sort();
        if self.threads.len() < 2 {
            self.before
                .append(&mut self.threads.pop().unwrap_or_default());
            self.before.append(&mut self.after);
        }
        self
    }

    /// `2 calls: push(1) | pop()`, with the stages apart by `, then`.
    pub fn describe(&self, names: &[Name]) -> String {
        let sequence = |calls: &Vec<usize>| joined(calls.iter().map(|&it| &names[it].call), "; ");
        let stages = [
            sequence(&self.before),
            joined(self.threads.iter().map(sequence), " | "),
            sequence(&self.after),
        ];
        let stages = stages.iter().filter(|it| !it.is_empty());
        let calls = counted(self.len() as u64, "call");
        format!("{calls}: {}", joined(stages, ", then "))
    }
}

/// What the user calls an operation with one argument.
pub struct Name {
    /// `push`.
    pub operation: String,
    /// `push(1)`.
    pub call: String,
}
