//! Starting a search.

use std::env;
use std::panic::Location;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use dscheck_runtime::internal::exec::{self, Label, Shown, Site, Step, ThreadId};
use dscheck_runtime::internal::harness::check_ported;
use dscheck_runtime::internal::options::Options;

use crate::captured::Captured;
use crate::lazy_static;
use crate::statics::Statics;

/// Runs `f` once for each of its executions, and panics if one of them fails.
#[track_caller]
pub fn model<F: Fn() + Sync + Send + 'static>(f: F) {
    Builder::new().check(f);
}

/// The bounds of a search. Whatever is not here comes from the `DSCHECK_*` variables.
#[derive(Debug)]
#[non_exhaustive]
pub struct Builder {
    /// Ignored: any number of threads may run.
    pub max_threads: usize,
    /// Raises the option `max_steps` if it is above that. From `LOOM_MAX_BRANCHES`.
    pub max_branches: usize,
    /// Ends the search, as a pass that is not complete, after so many executions. From
    /// `LOOM_MAX_PERMUTATIONS`.
    pub max_permutations: Option<usize>,
    /// Likewise after so much time. From `LOOM_MAX_DURATION`, in seconds.
    pub max_duration: Option<Duration>,
    /// The option `preemptions`. From `LOOM_MAX_PREEMPTIONS`.
    pub preemption_bound: Option<usize>,
    /// Checkpoints go in a folder of this name with `.d` added. From `LOOM_CHECKPOINT_FILE`.
    pub checkpoint_file: Option<PathBuf>,
    /// Ignored: checkpoints are written by the clock.
    pub checkpoint_interval: usize,
    /// Ignored: the whole of a model is explored.
    pub expect_explicit_explore: bool,
    /// Ignored: a report always has locations.
    pub location: bool,
    /// Ignored: a report always lists the failing execution.
    pub log: bool,
}

impl Builder {
    /// The bounds that the `LOOM_*` variables set.
    ///
    /// # Panics
    /// If one of them should be a number and is not.
    pub fn new() -> Builder {
        Builder {
            max_threads: crate::MAX_THREADS,
            max_branches: number("LOOM_MAX_BRANCHES").unwrap_or(Options::default().max_steps),
            max_permutations: number("LOOM_MAX_PERMUTATIONS"),
            max_duration: number("LOOM_MAX_DURATION").map(|it| Duration::from_secs(it as u64)),
            preemption_bound: number("LOOM_MAX_PREEMPTIONS"),
            checkpoint_file: variable("LOOM_CHECKPOINT_FILE").map(PathBuf::from),
            checkpoint_interval: number("LOOM_CHECKPOINT_INTERVAL").unwrap_or(1),
            expect_explicit_explore: false,
            location: variable("LOOM_LOCATION").is_some(),
            log: variable("LOOM_LOG").is_some(),
        }
    }

    /// Sets the field of this name.
    pub fn checkpoint_file(&mut self, file: &str) -> &mut Self {
        self.checkpoint_file = Some(file.into());
        self
    }

    /// As [`model`], within these bounds.
    #[track_caller]
    pub fn check<F: Fn() + Sync + Send + 'static>(&self, f: F) {
        let site = Location::caller();
        // The test is being checked already, as every test is under `cargo dscheck test`.
        if exec::active() {
            if exec::current() == ThreadId::MAIN {
                end_after_all_threads(|| (), site);
            }
            return f();
        }
        let statics = Statics::watch(site).expect("a search needs a pair of sockets");
        let outside = Rc::new((Captured::by(&f), statics));
        let program = || {
            let outside = Rc::clone(&outside);
            outside.1.begin_execution();
            let look_for_changes = move || {
                outside.0.require_unchanged(site);
                outside.1.end_execution(site);
            };
            end_after_all_threads(look_for_changes, site);
            f();
        };
        check_ported(self.options(), &program, &|| outside.1.note());
    }

    #[track_caller]
    fn options(&self) -> Options {
        let mut options = match Options::resolve(&[]) {
            Ok(options) => options,
            Err(error) => panic!("{error}"),
        };
        // Tests for loom are written for primitives that never fail or wake for no reason.
        if variable("DSCHECK_SPURIOUS").is_none() {
            options.spurious = 0;
        }
        if self.max_branches > Options::default().max_steps {
            options.max_steps = options.max_steps.max(self.max_branches);
        }
        options.preemptions = options.preemptions.or(self.preemption_bound);
        let folder = |file: &PathBuf| file.with_added_extension("d");
        options.checkpoint = (options.checkpoint).or(self.checkpoint_file.as_ref().map(folder));
        options.most_executions = self.max_permutations.map(|most| most as u64);
        // Running into a `DSCHECK_TIMEOUT` is a failure, as it is everywhere else.
        let comes_first = |time: &Duration| options.timeout.is_none_or(|other| *time < other);
        if let Some(time) = self.max_duration.filter(comes_first) {
            (options.timeout, options.may_stop_early) = (Some(time), true);
        }
        options
    }
}

impl Default for Builder {
    fn default() -> Builder {
        Builder::new()
    }
}

/// Has the execution wait for threads that nobody joins, so that one that hangs is a deadlock.
fn end_after_all_threads(then: impl FnOnce() + 'static, site: Site) {
    let end = move || {
        // SAFETY: `finally` runs this after the closure and all other threads.
        unsafe { lazy_static::drop_all() };
        then();
    };
    let label = &Label {
        verb: "end the model",
        shown: Shown::Hidden,
    };
    exec::finally(Box::new(end), Step { site, label });
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.trim().is_empty())
}

fn number(name: &str) -> Option<usize> {
    let value = variable(name)?;
    let refuse = |_| panic!("`{name}` must be a whole number, but is {value:?}");
    Some(value.trim().parse().unwrap_or_else(refuse))
}
