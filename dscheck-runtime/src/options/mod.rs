//! The options of one checked test.

mod choices;
mod keyword;
mod parse;

use std::path::PathBuf;
use std::time::Duration;

pub use choices::{
    AdviceMode, Coherence, Memory, Reduction, Strategy, TraceStyle, Verdict, VolatileRaces,
};
pub use keyword::Keyword;
pub(crate) use keyword::keywords;

/// One of `count` disjoint parts of a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// Which part, from 1.
    pub index: usize,
    /// How many parts there are.
    pub count: usize,
}

/// How one test is checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// The memory model.
    pub memory: Memory,
    /// How executions are picked.
    pub strategy: Strategy,
    /// How many executions a sampling strategy runs.
    pub iterations: u64,
    /// The seed of a sampling strategy.
    pub seed: u64,
    /// The bound on preemptions.
    pub preemptions: Option<usize>,
    /// The bound on loops that cannot be searched exactly.
    pub rounds: u32,
    /// The most steps in one execution.
    pub max_steps: usize,
    /// How long the search may take.
    pub timeout: Option<Duration>,
    /// The number of workers, or `None` for a fair share of the cores.
    pub jobs: Option<usize>,
    /// Whether unreachable memory at the end is a failure.
    pub leaks: bool,
    /// The verdict that makes the test pass, if not `pass`.
    pub expect: Option<Verdict>,
    /// How many spurious failures and wake-ups each thread may have.
    pub spurious: usize,
    /// The stack of each thread, in MiB.
    pub stack: usize,
    /// Which equivalent interleavings are skipped.
    pub reduction: Reduction,
    /// Which coherence orders count as different.
    pub coherence: Coherence,
    /// What a race on a volatile access means.
    pub volatile_races: VolatileRaces,
    /// Which advice on orderings is worked out.
    pub advice: AdviceMode,
    /// How steps are printed.
    pub trace: TraceStyle,
    /// A file that gets a line for every execution.
    pub list: Option<PathBuf>,
    /// A folder for checkpoints.
    pub checkpoint: Option<PathBuf>,
    /// Whether the test's body runs once, as an ordinary test that starts searches of its own.
    pub driver: bool,
    /// Whether a bug gets its trace, and an outcome its schedule. Only our own searches go without.
    pub explain: bool,
    /// Whether the program was ported to traced types by hand, so that some of std's may be left.
    pub ported: bool,
    /// After so many executions the search passes, marked as not complete.
    pub most_executions: Option<u64>,
    /// Whether a search that runs out of time passes, marked as not complete.
    pub may_stop_early: bool,
    /// The token of the one execution to run.
    pub replay: Option<String>,
    /// The part of the search to run.
    pub shard: Option<Shard>,
    /// A folder for the JSON report and the page.
    pub report_dir: Option<PathBuf>,
}

impl Options {
    /// Whether a search that is stopped after `executions` passes.
    pub(crate) fn may_stop_after(&self, executions: u64) -> bool {
        let has_enough = self.most_executions.is_some_and(|most| executions >= most);
        executions != 0
            && (self.strategy != Strategy::Exhaustive || self.may_stop_early || has_enough)
    }
}

impl Default for Options {
    fn default() -> Self {
        Options {
            memory: Memory::Rc11,
            strategy: Strategy::Exhaustive,
            iterations: 10_000,
            seed: 1,
            preemptions: None,
            rounds: 64,
            max_steps: 1_000_000,
            timeout: None,
            jobs: None,
            leaks: false,
            expect: None,
            spurious: 1,
            stack: 2,
            reduction: Reduction::Optimal,
            coherence: Coherence::Exact,
            volatile_races: VolatileRaces::Report,
            advice: AdviceMode::Fix,
            trace: TraceStyle::Columns,
            list: None,
            checkpoint: None,
            driver: false,
            explain: true,
            ported: false,
            most_executions: None,
            may_stop_early: false,
            replay: None,
            shard: None,
            report_dir: None,
        }
    }
}
