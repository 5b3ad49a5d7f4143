//! The state of a search in progress, and the running of one execution.

use std::ptr;
use std::time::Instant;

use super::host::Watchdog;
use super::memory::{Shadow, Trail, Words};
use super::repeats::Probe;
use super::thread::{State, Thread};
use super::{Ending, Entry, Finding, Happening, Orderings, Panic, Site, host};
use crate::engine::Request;
use crate::engine::model::{Implicit, Rc11};
use crate::engine::search::{Exhaustive, Part, Search};
use crate::engine::{EventSet, Graph, ThreadId};
use crate::platform::context::Context;
use crate::platform::image::Image;
use crate::platform::signals::Signals;
use crate::platform::slots::LARGEST_STACK;
use crate::platform::thread_locals::ThreadLocals;
use crate::platform::{interpose, process};
use crate::report::hash;

/// The limits and allowances of executions.
#[derive(Clone, Copy)]
pub struct Config {
    pub max_steps: usize,
    /// Spurious failures and wake-ups for each thread.
    pub spurious: u32,
    /// Bytes of stack for each thread.
    pub stack: usize,
    pub leaks: bool,
    /// See [`Options::ported`](crate::options::Options::ported).
    pub ported: bool,
    pub allows_volatile_races: bool,
    /// Whether the search is to come to every execution.
    pub searches_all: bool,
    pub deadline: Option<Instant>,
}

/// What becomes of the program's standard output and error.
pub enum Output {
    Discard,
    Keep(Vec<u8>),
    Print,
}

/// The executor of the execution that is running, or null.
static mut RUNNING: *mut Executor = ptr::null_mut();

/// While it lives, traced code behaves as it does outside a checked test. A global allocator needs
/// this, since the executor itself calls it in the middle of a step.
pub struct Unchecked(*mut Executor);

impl Unchecked {
    /// Hides the execution that is running, if one is.
    #[inline]
    pub fn begin() -> Unchecked {
        let running = Executor::running();
        if !running.is_null() {
            // SAFETY: while an execution runs there is a single thread.
            unsafe { RUNNING = ptr::null_mut() };
        }
        Unchecked(running)
    }
}

impl Drop for Unchecked {
    #[inline]
    fn drop(&mut self) {
        if !self.0.is_null() {
            // SAFETY: the execution is still running, so there is a single thread.
            unsafe { RUNNING = self.0 };
        }
    }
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
    /// The events of idle rounds.
    pub(super) idle: EventSet,
    /// Those of rounds that left the words as they were but changed something else.
    pub(super) polled: EventSet,
    /// No thread's [`since`](super::thread::Wait::since) is later.
    pub(super) newest_wait: usize,
    pub(super) shadow: Shadow,
    pub(super) search: Box<dyn Search>,
    /// See [`Search::is_greedy`].
    pub(super) is_greedy: bool,
    pub(super) config: Config,
    pub(super) image: Image,
    pub(super) body: *const dyn Fn(),
    pub(super) facts: Vec<u64>,
    pub(super) panics: Vec<Panic>,
    pub(super) ending: Option<Ending>,
    pub(super) shortened_loops: Vec<Site>,
    pub(super) probe: Option<Probe>,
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
    pub output: Output,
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
            idle: EventSet::default(),
            polled: EventSet::default(),
            newest_wait: 0,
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
            shortened_loops: Vec::new(),
            probe: None,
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

    /// The executor of the execution that is running, or null.
    #[inline(always)]
    pub(super) fn running() -> *mut Executor {
        // SAFETY: it is written only in a process where a single thread runs.
        unsafe { RUNNING }
    }

    /// Makes `search` the one that decides the executions to come.
    pub fn begin(&mut self, search: Box<dyn Search>) {
        self.graph = search.new_graph();
        (self.is_greedy, self.search) = (search.is_greedy(), search);
        self.trail.clear();
        self.statics_changed();
        self.signals.arm();
    }

    /// See [`Search::split`].
    pub fn split(&mut self) -> Option<Vec<Part>> {
        self.search.split(&mut self.graph)
    }

    /// Has `search` explore `part`, whose graph and `request` the last run has rebuilt.
    pub fn take_up(&mut self, mut search: Box<dyn Search>, request: &Request, part: &Part) {
        search.resume(&self.graph, request, part);
        (self.is_greedy, self.search) = (search.is_greedy(), search);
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
        // SAFETY: one thread runs here, and `RUNNING` is null again once the statics are restored.
        unsafe { RUNNING = self };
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
        self.idle.clear();
        self.polled.clear();

        self.panics.clear();
        self.probe = None;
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
