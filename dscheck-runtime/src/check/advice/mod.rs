//! Advice on orderings, found by searching the test again with some of them replaced.

mod strengthen;
mod weaken;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::{Stop, explore};
use crate::exec::{Executor, Order, Orderings, Role, WrittenOrder};
use crate::options::{AdviceMode, Memory, Options, Verdict};
use crate::report::{Advice, OrderingChange, Report};

type Changes = BTreeMap<WrittenOrder, Order>;

/// The advice that `options` ask for, if there is any for what `report` found.
pub fn advise(executor: &mut Executor, options: &Options, report: &Report) -> Option<Advice> {
    let mut trials = Trials {
        timeout: executor.config().deadline,
        cut_loops: false,
        executor,
        options: Options {
            memory: options.memory,
            coherence: options.coherence,
            ..Options::default()
        },
        seen: BTreeMap::new(),
    };
    match (options.advice, &report.failure) {
        (AdviceMode::Off, _) => None,
        (AdviceMode::Weaken, None) => Some(weaken::advise(&mut trials)),
        (_, Some(failure)) if options.expect.is_none() && options.memory != Memory::Sc => {
            let lacks_order = matches!(
                report.verdict,
                Verdict::DataRace | Verdict::UseAfterFree | Verdict::DoubleFree
            );
            let is_stale = failure.stale_reads() > 0;
            // Any other failure is an execution under `sc` as it stands.
            let may_be_weak = (lacks_order || is_stale)
                && !matches!(
                    report.verdict,
                    Verdict::Incomplete | Verdict::Nondeterminism
                );
            may_be_weak.then(|| strengthen::advise(&mut trials, is_stale))?
        }
        _ => None,
    }
}

/// How a search with other orderings ended.
#[derive(Clone, Copy, PartialEq)]
enum Trial {
    /// Every execution passed.
    Passes,
    Fails,
    OutOfTime,
}

/// Runs complete searches, whatever the test's own strategy and `preemptions` are.
struct Trials<'a> {
    executor: &'a mut Executor,
    options: Options,
    seen: BTreeMap<WrittenOrder, &'static str>,
    /// When the test's `timeout` is up.
    timeout: Option<Instant>,
    /// Whether the bound `rounds` has cut a trial that passed.
    cut_loops: bool,
}

impl Trials<'_> {
    /// Gives the trials to come this long in all, or what is left of the test's `timeout`.
    fn allow(&mut self, time: Duration) {
        let end = Instant::now() + time;
        self.executor.config().deadline = Some(self.timeout.map_or(end, |it| it.min(end)));
    }

    /// What to call the searches that have passed.
    fn search(&self) -> &'static str {
        match self.cut_loops {
            true => "search up to the bound `rounds`",
            false => "complete search",
        }
    }

    fn run(&mut self, changes: &Changes) -> Trial {
        self.run_under(self.options.memory, changes)
    }

    fn run_under(&mut self, memory: Memory, changes: &Changes) -> Trial {
        if self.executor.out_of_time() {
            return Trial::OutOfTime;
        }
        self.executor.orderings = Some(Orderings {
            replaced: changes.clone(),
            ..Orderings::default()
        });
        // Workers would keep to themselves which orderings they have seen.
        let options = Options {
            memory,
            jobs: Some(1),
            ..self.options.clone()
        };
        let (stop, tally) = explore(self.executor, &options);
        self.seen
            .extend(self.executor.orderings.take().unwrap_or_default().seen);
        match stop {
            Stop::Finished if tally.executions > 0 => {
                self.cut_loops |= !tally.cut_loops.is_empty();
                Trial::Passes
            }
            Stop::AtLimit => Trial::OutOfTime,
            _ => Trial::Fails,
        }
    }

    fn describe(&self, written: WrittenOrder, to: Order) -> OrderingChange {
        let is_update =
            |other: &&WrittenOrder| other.site == written.site && other.role == Role::Update;
        let update = self
            .seen
            .keys()
            .find(is_update)
            .filter(|_| written.role == Role::Read);
        OrderingChange {
            location: written.site.into(),
            verb: self.seen[update.unwrap_or(&written)].to_owned(),
            on_failure: update.is_some(),
            from: format!("{:?}", written.order),
            to: format!("{to:?}"),
        }
    }
}

/// The orderings that Rust allows in a role, weaker ones first. A relaxed fence stands for none.
fn possible(role: Role) -> &'static [Order] {
    use Order::{AcqRel, Acquire, Relaxed, Release, SeqCst};
    match role {
        Role::Read => &[Relaxed, Acquire, SeqCst],
        Role::Write => &[Relaxed, Release, SeqCst],
        Role::Update | Role::Fence => &[Relaxed, Acquire, Release, AcqRel, SeqCst],
    }
}

/// Whether `weak` promises less than `strong`, and nothing more.
fn is_weaker(weak: Order, strong: Order) -> bool {
    let promises = |order: Order| [order.acquires(), order.releases(), order == Order::SeqCst];
    weak != strong
        && std::iter::zip(promises(weak), promises(strong)).all(|(weak, strong)| weak <= strong)
}
