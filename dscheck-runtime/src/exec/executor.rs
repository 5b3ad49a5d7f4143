//! The state of a search in progress, and the running of one execution.

use std::ptr;
use std::time::Instant;

use super::host::Watchdog;
use super::loops::Loops;
use super::memory::{Shadow, Trail, Words};
use super::running::set_running;
use super::thread::{State, Thread};
use super::{Ending, Entry, Finding, Happening, Orderings, Panic, Site, host};
use crate::engine::Request;
use crate::engine::model::{Implicit, Rc11};
use crate::engine::search::{Exhaustive, Part, Search};
use crate::engine::{Graph, ThreadId};
use crate::platform::context::Context;
use crate::platform::image::Image;
use crate::platform::signals::Signals;
use crate::platform::slots::LARGEST_STACK;
use crate::platform::thread_locals::ThreadLocals;
use crate::platform::{interpose, process};
use crate::wire::hash;

/// The limits and allowances of executions.
#[derive(Clone, Copy)]
pub struct Config {
    /// The most events in one execution.
    pub max_steps: usize,
    /// The most rounds of a loop that cannot be searched exactly.
    pub rounds: u32,
    /// Spurious failures and wake-ups for each thread.
    pub spurious: u32,
    /// Bytes of stack for each thread.
    pub stack: usize,
    /// Whether unreachable memory is a failure.
    pub leaks: bool,
    /// See [`Options::ported`](crate::options::Options::ported).
    pub ported: bool,
    /// Whether volatile accesses go unchecked for races.
    pub allows_volatile_races: bool,
    /// Whether the search is to come to every execution.
    pub searches_all: bool,
    /// When the search has to stop.
    pub deadline: Option<Instant>,
}

/// What becomes of the program's standard output and error.
pub enum Output {
    /// It is dropped.
    Discard,
    /// That of the last execution is kept.
    Keep(Vec<u8>),
    /// It goes where it would have gone.
    Print,
}

/// Runs one program over and over.
///
/// It resets the process's statics, so a process may have only one, and no other busy thread.
pub struct Executor {
    pub(super) graph: Graph,
    /// The events before this one have happened in the execution in hand.
    pub(super) cursor: usize,
    pub(super) current: ThreadId,
    /// The entry of `threads` for `current`.
    pub(super) thread: *mut Thread,
    /// Boxed, so that `thread` outlives a spawn.
    #[allow(clippy::vec_box)]
    pub(super) threads: Vec<Box<Thread>>,
    pub(super) trail: Trail,
    /// The thread that was picked to take the next step, and whether it must even if it blocks.
    pub(super) granted: Option<(ThreadId, bool)>,
    pub(super) runnable: Vec<ThreadId>,
    /// The threads that have been spawned and not joined. While there is none, all that main does
    /// is ordered with all else, and needs no check for races.
    pub(super) unjoined: u32,
    pub(super) words: Words,
    pub(super) loops: Loops,
    pub(super) shadow: Shadow,
    pub(super) search: Box<dyn Search>,
    /// See [`Search::is_greedy`].
    pub(super) is_greedy: bool,
    pub(super) config: Config,
    pub(super) image: Image,
    pub(super) body: *const dyn Fn(),
    /// All that has been [learned](super::learn).
    pub(super) facts: Vec<u64>,
    pub(super) panics: Vec<Panic>,
    pub(super) ending: Option<Ending>,
    /// See [`must_free`](super::must_free).
    pub(super) must_free: Vec<usize>,
    /// Not in a ported program, where std's own `Arc` may order a free in a way that is not seen.
    pub(super) checks_frees: bool,
    /// The lines whose plain accesses are volatile.
    pub(super) volatile_sites: Vec<Site>,
    pub(super) watchdog: Watchdog,
    pub(super) home: Context,
    pub(super) thread_locals: ThreadLocals,
    /// The threads in the order in which an outcome lists them.
    pub(super) by_name: Vec<ThreadId>,
    signals: Signals,
    statics_saved: bool,
    /// If set, each execution replaces its contents.
    pub recording: Option<Vec<Entry>>,
    /// Where the executions to come print.
    pub output: Output,
    /// If set, the executions to come run with these orderings.
    pub orderings: Option<Orderings>,
}

impl Executor {
    /// Calls `work` with an executor for `body`.
    pub fn with<T>(
        config: Config,
        body: &dyn Fn(),
        work: impl FnOnce(&mut Executor) -> T,
    ) -> Result<T, String> {
        if config.stack > LARGEST_STACK {
            return Err(format!(
                "the option `stack` can be at most {} MiB",
                LARGEST_STACK >> 20
            ));
        }
        process::wait_until_alone()?;
        let image = Image::find()?;
        let mut executor = Box::new(Executor {
            graph: Graph::new(Implicit::default()),
            cursor: 0,
            current: ThreadId::MAIN,
            thread: ptr::null_mut(),
            threads: Vec::new(),
            trail: Trail::default(),
            granted: None,
            runnable: Vec::new(),
            unjoined: 0,
            words: Words::EMPTY,
            loops: Loops::default(),
            shadow: Shadow::new(),
            search: Box::new(Exhaustive::new(Box::new(Rc11::default()))),
            is_greedy: true,
            config,
            thread_locals: ThreadLocals::find(),
            image,
            // SAFETY: only the lifetime changes, and the executor is dropped before this returns.
            body: unsafe { std::mem::transmute::<&dyn Fn(), &'static dyn Fn()>(body) },
            facts: Vec::new(),
            panics: Vec::new(),
            ending: None,
            must_free: Vec::new(),
            checks_frees: true,
            volatile_sites: Vec::new(),
            watchdog: Watchdog::default(),
            home: Context::EMPTY,
            by_name: Vec::new(),
            signals: Signals::catch(host::on_signal),
            statics_saved: false,
            recording: None,
            output: Output::Discard,
            orderings: None,
        });
        executor.add_thread(None)?;
        host::watch_panics();
        interpose::prepare();
        // SAFETY: calls are diverted only within `run`, which borrows the executor.
        unsafe { interpose::set_host(&raw mut *executor) };
        Ok(work(&mut executor))
    }

    /// Makes `search` the one that decides the executions to come.
    pub fn begin(&mut self, search: Box<dyn Search>) {
        self.graph = search.new_graph();
        (self.is_greedy, self.search) = (search.is_greedy(), search);
        self.trail.clear();
        self.statics_changed();
        self.signals.arm();
    }

    /// See `Search::split`.
    pub fn split(&mut self) -> Option<Vec<Part>> {
        self.search.split(&mut self.graph)
    }

    /// Has `search` explore `part`. If that is a subtree, the last run has rebuilt its graph and
    /// found its `request`. False if the search has no such part.
    pub fn take_up(
        &mut self,
        mut search: Box<dyn Search>,
        part: &Part,
        request: Option<Request>,
    ) -> bool {
        let fits = search.resume(part, request.as_ref().map(|request| (&self.graph, request)));
        (self.is_greedy, self.search) = (search.is_greedy(), search);
        fits
    }

    /// Whether the deadline has passed.
    pub fn out_of_time(&self) -> bool {
        self.config
            .deadline
            .is_some_and(|deadline| Instant::now() > deadline)
    }

    /// A number that differs between builds of the program.
    pub fn build(&self) -> u64 {
        self.image
            .code()
            .fold(0, |build: u64, bytes| build.rotate_left(1) ^ hash(bytes))
    }

    /// To be called when code outside the executions may have changed a static, as printing does.
    /// Else the next execution's end would undo the change.
    pub fn statics_changed(&mut self) {
        self.statics_saved = false;
    }

    /// Runs the search's next execution, if it has one.
    pub fn run_next(&mut self) -> Option<Ending> {
        if !self.search.next_execution(&mut self.graph) {
            return None;
        }
        self.reset();
        if !std::mem::replace(&mut self.statics_saved, true) {
            self.image.save_statics();
        }
        // SAFETY: one thread runs here, and the statics are put back below.
        unsafe { set_running(self) };
        self.run_threads();
        let ending = self.conclude();
        // SAFETY: all that the execution made is abandoned, and no other thread runs.
        unsafe { self.image.restore_statics() };
        let ending = self.review(ending);
        if matches!(ending, Ending::Failed(_)) {
            self.signals.arm();
        }
        Some(ending)
    }

    fn reset(&mut self) {
        for thread in &mut self.threads {
            if !matches!(thread.state, State::Absent) {
                thread.reset();
            }
        }

        (self.cursor, self.granted, self.unjoined) = (0, None, 0);
        self.loops.reset();
        self.panics.clear();
        self.must_free.clear();
        self.checks_frees = !self.config.ported;
        if let Some(entries) = &mut self.recording {
            entries.clear();
            self.trail.clear();
        }
        self.trail.begin(&self.graph, &mut self.shadow);
        if let Output::Keep(output) = &mut self.output {
            output.clear();
        }
    }

    /// The running thread.
    #[inline(always)]
    pub(super) fn thread(&mut self) -> &mut Thread {
        // SAFETY: it points into `self.threads`, whose boxes live as long as `self`.
        unsafe { &mut *self.thread }
    }

    /// As [`thread`](Self::thread), to look at.
    #[inline(always)]
    pub(super) fn this_thread(&self) -> &Thread {
        // SAFETY: as for `thread`.
        unsafe { &*self.thread }
    }

    /// Ends the execution with a finding.
    #[cold]
    pub(super) fn fail(&mut self, finding: Finding) -> ! {
        if matches!(
            finding,
            Finding::Crash { .. } | Finding::Untraced { .. } | Finding::Silent { .. }
        ) {
            self.record(Happening::End);
        }
        self.end(Ending::Failed(Box::new(finding)))
    }

    /// About what part of the search is done.
    pub fn progress(&self) -> f64 {
        self.search.progress()
    }

    /// Whether a tick has passed since this was last asked. Cheaper than reading the clock.
    #[inline]
    pub fn ticked(&mut self) -> bool {
        self.watchdog.take_tick()
    }

    /// The limits and allowances of the executions to come. The stack size cannot change.
    pub fn config(&mut self) -> &mut Config {
        &mut self.config
    }
}
