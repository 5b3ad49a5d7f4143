//! What a search found.

use super::{Caller, Limit, Location, Trace, Verdict, counted};
use crate::options::Options;

/// The result of checking one test.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    /// The test's path, as the test binary lists it.
    pub test: String,
    /// How the search ended.
    pub verdict: Verdict,
    /// All that cut the search short.
    pub limits: Vec<Limit>,
    /// Whether the compiler reported the plain accesses, and not only the rewriter.
    pub saw_all_accesses: bool,
    /// The executions that ran to their end or failed.
    pub executions: u64,
    /// The executions that a wait or an assumption dropped.
    pub blocked: u64,
    /// The events of the executions that ran to their end.
    pub steps: u64,
    /// How long it took.
    pub seconds: f64,
    /// Each distinct outcome.
    pub outcomes: Vec<Outcome>,
    /// How the search was run, a sentence each. What can hide a behaviour is a limit instead.
    pub notes: Vec<String>,
    /// What went wrong; `None` exactly on a pass.
    pub failure: Option<Failure>,
    /// What to do about orderings.
    pub advice: Option<Advice>,
    /// What merging it with the other shards' reports needs, if it is a shard's.
    pub shard: Option<ShardResult>,
}

/// How one shard's report relates to the whole search.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ShardResult {
    /// The same for all shards of one build with the same options.
    pub search: String,
    /// The same for all shards that divided the search in the same way.
    pub cut: String,
    /// The shard ran the whole search, since it could not be divided.
    pub whole: bool,
}

impl Default for Report {
    fn default() -> Report {
        Report {
            test: String::new(),
            verdict: Verdict::Pass,
            limits: Vec::new(),
            saw_all_accesses: false,
            executions: 0,
            blocked: 0,
            steps: 0,
            seconds: 0.0,
            outcomes: Vec::new(),
            notes: Vec::new(),
            failure: None,
            advice: None,
            shard: None,
        }
    }
}

impl Report {
    /// Whether every execution was covered.
    pub fn is_complete(&self) -> bool {
        self.verdict == Verdict::Pass && self.limits.is_empty()
    }

    /// The report of a search that was stopped after `executions`, none of which failed.
    pub(crate) fn stopped(options: &Options, executions: u64) -> Report {
        let ending = match (executions, options.may_stop_after(executions)) {
            (_, true) => Report::default(),
            (0, false) => Report::failed(
                "",
                Verdict::Incomplete,
                "the search ran out of time before any execution ended; raise the option `timeout`, or make the test smaller",
            ),
            (_, false) => Report::failed(
                "",
                Verdict::Incomplete,
                format!(
                    "the search ran out of time after {}; raise the option `timeout`, make the test smaller, or \
                     sample it with `strategy = \"random\"`",
                    counted(executions, "execution")
                ),
            ),
        };
        Report {
            executions,
            ..ending
        }
    }

    /// The report of a test that failed with no execution to show.
    pub fn failed(test: &str, verdict: Verdict, message: impl Into<String>) -> Report {
        let failure = Failure {
            message: message.into(),
            ..Failure::default()
        };
        Report {
            test: test.to_owned(),
            verdict,
            failure: Some(failure),
            ..Report::default()
        }
    }
}

/// What some executions observed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    /// The observed values, joined by `, `.
    pub value: String,
    /// How many executions observed it.
    pub count: u64,
    /// The schedule of one of them.
    pub schedule: Option<String>,
}

/// One failing execution.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Failure {
    /// What went wrong. For a panic, the program's message.
    pub message: String,
    /// The lines to blame.
    pub locations: Vec<Blame>,
    /// Why it went wrong, a sentence each.
    pub notes: Vec<String>,
    /// What to do about it, a sentence each.
    pub help: Vec<String>,
    /// The steps that led there.
    pub trace: Trace,
    /// What the program printed in this execution.
    pub output: String,
    /// The steps in one line: `S0---S1--P2--`.
    pub schedule: String,
    /// How often the schedule leaves a thread that could have gone on.
    pub preemptions: usize,
    /// The value of `DSCHECK_REPLAY` that runs this execution; empty if there is none.
    pub replay: String,
}

impl Failure {
    /// How many steps read a value that had been overwritten.
    pub fn stale_reads(&self) -> usize {
        let steps = self.trace.steps.iter();
        steps.filter(|step| step.newer_store.is_some()).count()
    }

    /// What it takes to get here: `1 preemption, 2 stale reads`.
    pub(super) fn cost(&self) -> String {
        let preemptions = counted(self.preemptions as u64, "preemption");
        match self.stale_reads() {
            0 => preemptions,
            stale => format!("{preemptions}, {}", counted(stale as u64, "stale read")),
        }
    }
}

/// A line that has a part in a failure.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Blame {
    /// The line.
    pub location: Location,
    /// What happened there: `thread 1 writes here`.
    pub label: String,
    /// Whether this is the fault itself, and not its context.
    pub primary: bool,
    /// The user's calls that led here, innermost first.
    pub callers: Vec<Caller>,
}

/// Advice on orderings. Every change in it was confirmed by a complete search.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Advice {
    /// What was found out, in a sentence.
    pub summary: String,
    /// For a failure, the changes that fix it together. For a pass, changes that each keep it.
    pub changes: Vec<OrderingChange>,
    /// For a pass, the weakenings that no complete search confirmed.
    pub rejected: Vec<OrderingChange>,
}

/// Another ordering for one call.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct OrderingChange {
    /// The call.
    pub location: Location,
    /// Its name: `store`, `fence`.
    pub verb: String,
    /// Whether this is the second ordering of a compare-exchange.
    pub on_failure: bool,
    /// The ordering that it has.
    pub from: String,
    /// The ordering to give it. `Relaxed` for a fence means that it can go.
    pub to: String,
}

impl OrderingChange {
    pub(super) fn removes_fence(&self) -> bool {
        self.verb.ends_with("fence") && self.to == "Relaxed"
    }

    pub(super) fn describe(&self) -> String {
        let OrderingChange { verb, to, .. } = self;
        match self.on_failure {
            _ if self.removes_fence() => format!("remove this {verb}"),
            true => format!("use `{to}` as the failure ordering of this {verb}"),
            false => format!("use `{to}` for this {verb}"),
        }
    }
}

/// What a running search tells whoever waits for it.
#[expect(clippy::large_enum_variant, reason = "news is rare and never stored")]
pub enum News {
    /// It has found no failure so far.
    Progress(Progress),
    /// It has its verdict. This report stands if there is no time for a fuller one.
    Interim(Report),
}

/// How far a running search has got.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Progress {
    /// The executions so far.
    pub executions: u64,
    /// The limits that it would have if its time ran out now.
    pub limits: Vec<Limit>,
    /// A guess at how many executions there are in all.
    pub estimate: Option<f64>,
    /// By what factor those that are left may differ from that guess, if that is known.
    pub error: Option<f64>,
}
