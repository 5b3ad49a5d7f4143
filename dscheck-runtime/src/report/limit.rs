//! What cut a search short.

use std::fmt;

use super::{Location, joined};
use crate::options::{Options, Strategy, keywords};

keywords! {
    /// A way in which a search can leave executions out. It prints as it is written in the JSON report.
    #[non_exhaustive]
    pub enum LimitKind {
        /// A loop was searched only up to the option `rounds`.
        Rounds = "rounds",
        /// The option `preemptions` left executions out.
        Preemptions = "preemptions",
        /// Only a certain number of executions was run.
        Sample = "sample",
        /// Only one part of the search was run.
        Shard = "shard",
        /// The time ran out.
        Time = "time",
        /// Some code was not looked into.
        Trusted = "trusted",
    }
}

/// Something that kept a search from covering every execution. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limit {
    pub(crate) kind: LimitKind,
    pub(crate) message: String,
    pub(crate) locations: Vec<Location>,
}

impl Limit {
    pub(crate) fn new(kind: LimitKind, message: impl Into<String>) -> Limit {
        Limit {
            kind,
            message: message.into(),
            locations: Vec::new(),
        }
    }

    /// The limit of a search in which `bound` cut these `loops`, if it cut any.
    pub(crate) fn rounds(loops: &[Location], bound: u32) -> Option<Limit> {
        let (noun, verb) = match loops {
            [] => return None,
            [_] => ("loop", "was"),
            _ => ("loops", "were"),
        };
        Some(Limit {
            kind: LimitKind::Rounds,
            message: format!(
                "the {noun} at {} {verb} searched only up to the bound `rounds = {bound}` (to go further, raise that \
                 option, as `DSCHECK_ROUNDS={}` does)",
                joined(loops, ", "),
                u64::from(bound) * 2
            ),
            locations: loops.to_vec(),
        })
    }

    /// The limit of a search with these `options`, if that is a sample.
    pub(crate) fn sample(options: &Options) -> Option<Limit> {
        let Options { strategy, seed, .. } = options;
        let message = format!("they were sampled by {strategy} with seed {seed}");
        (*strategy != Strategy::Exhaustive).then(|| Limit::new(LimitKind::Sample, message))
    }

    /// The limit of a search whose time ran out.
    pub(crate) fn time() -> Limit {
        Limit::new(LimitKind::Time, "it was stopped at the limit on its time")
    }

    /// Adds to `limits` those of `more` that it lacks.
    pub(crate) fn gather(limits: &mut Vec<Limit>, more: &[Limit]) {
        for limit in more {
            if !limits.contains(limit) {
                limits.push(limit.clone());
            }
        }
    }

    /// Which kind of limit it is.
    pub fn kind(&self) -> LimitKind {
        self.kind
    }

    /// The file and line of each loop that it cut.
    pub fn locations(&self) -> impl Iterator<Item = (&str, u32)> {
        self.locations.iter().map(|at| (at.file.as_str(), at.line))
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
