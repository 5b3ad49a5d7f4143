//! The executor, which owns one of each part, and the running of one execution.
//!
//! Its methods are in files that use only those before them: `stopping` ends an execution, `memory`
//! and `compiled` pass on the program's accesses, `events` has a thread take an event, `turns` decides who runs,
//! `steps` answers a thread that has come to a step, and `host` one that calls libc. `ending` and
//! `results` look back on an execution.

mod compiled;
mod ending;
mod events;
mod host;
mod memory;
mod results;
mod running;
mod steps;
mod stopping;
mod turns;

use std::time::Instant;

use super::config::{Config, Output};
use super::facts::{Facts, Knowledge};
use super::finding::{Ending, Touch};
use super::interrupts::{Interrupts, Orders};
use super::memory::Memory;
use super::orderings::Orderings;
use super::panics::Panics;
use super::recording::Entry;
use super::replay::Replay;
use super::sharing::Sharing;
use super::spinning::Spinning;
use super::threads::Threads;
use crate::engine::model::{Implicit, Rc11};
use crate::engine::search::{Exhaustive, Part, Search};
use crate::engine::{Graph, Request, ThreadId};
use crate::platform::code::Code;
use crate::platform::image::Image;
use crate::platform::slots::LARGEST_STACK;
use crate::platform::{Ledger, context, interpose, is_debugged, process, self_check};
use crate::wire::hash;
pub(super) use compiled::Compiled;
use running::set_running;
pub use running::{Unchecked, active};
pub(super) use running::{
    enter, enter_even_in_trial, in_place, is_own_static, look, switch, take_step, with_thread,
};
use stopping::Stop;
use turns::Scheduler;

/// Runs one program over and over.
///
/// It resets the process's statics, so a process may have only one, and no other busy thread.
pub struct Executor {
    pub(super) graph: Graph,
    pub(super) config: Config,
    pub(super) facts: Facts,
    pub(super) threads: Threads,
    pub(super) memory: Memory,
    pub(super) spinning: Spinning,
    sharing: Sharing,
    replay: Replay,
    scheduler: Scheduler,
    panics: Panics,
    interrupts: Interrupts,
    process: Process,
    code: Code,
    /// Why the execution in hand has been abandoned, unless that is for its threads' states to say.
    stop: Option<Stop>,
    /// If set, each execution replaces its contents.
    pub recording: Option<Vec<Entry>>,
    /// The volatile accesses of the execution that is recorded.
    volatile: Vec<Touch>,
    /// Of the accesses that the compiler reports, the next execution records this one and any that fails.
    pub watched: Option<Touch>,
    /// Where the executions to come print.
    pub output: Output,
    /// If set, the executions to come run with these orderings.
    pub orderings: Option<Orderings>,
}

/// The program as this process holds it.
struct Process {
    body: *const dyn Fn(),
    image: Image,
    are_statics_saved: bool,
    ledger: Ledger,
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
        let process = Process {
            // SAFETY: only the lifetime changes, and the executor is dropped before this returns.
            body: unsafe { std::mem::transmute::<&dyn Fn(), &'static dyn Fn()>(body) },
            image: Image::find()?,
            are_statics_saved: false,
            ledger: Ledger::default(),
        };
        let mut executor = Box::new(Executor {
            graph: Graph::new(Implicit::default()),
            config,
            facts: Facts::default(),
            threads: Threads::new(config.stack),
            memory: Memory::new(),
            spinning: Spinning::default(),
            sharing: Sharing::default(),
            replay: Replay::default(),
            scheduler: Scheduler::new(Box::new(Exhaustive::new(Box::new(Rc11::default())))),
            panics: Panics::default(),
            interrupts: Interrupts::catch(),
            process,
            stop: None,
            code: Code::default(),
            recording: None,
            volatile: Vec::new(),
            watched: None,
            output: Output::Discard,
            orderings: None,
        });
        executor.add_thread(None)?;
        host::watch_panics();
        interpose::prepare();
        Ok(work(&mut executor))
    }

    /// Names the next child of `parent`, or the main thread.
    #[cold]
    pub(super) fn add_thread(&mut self, parent: Option<ThreadId>) -> Result<ThreadId, String> {
        let thread = self.threads.add(parent)?;
        self.memory.add_heap(thread.id, thread.slot.heap());
        self.spinning.add_thread(thread.id);
        Ok(thread.id)
    }

    /// Says why no search of this process could be trusted, if none could.
    pub fn check_platform(&mut self) -> Result<(), String> {
        let (threads, statics) = (&self.threads, self.process.image.statics());
        let main = threads[ThreadId::MAIN].thread_locals;
        // SAFETY: no execution is running, and each sets the host anew.
        unsafe { self_check(statics, &threads.thread_locals, main) }
    }

    /// Makes `search` the one that decides the executions to come.
    pub fn begin(&mut self, search: Box<dyn Search>) {
        self.graph = search.new_graph();
        self.scheduler = Scheduler::new(search);
        self.replay.clear();
        self.statics_changed();
        self.interrupts.arm();
    }

    /// See `Search::split`.
    pub fn split(&mut self) -> Option<Vec<Part>> {
        self.scheduler.search.split(&mut self.graph)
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
        self.scheduler = Scheduler::new(search);
        fits
    }

    /// What another executor needs to take over from this one.
    pub fn knowledge(&self) -> Knowledge {
        Knowledge {
            parents: self.threads.iter().skip(1).map(|it| it.parent.0).collect(),
            facts: self.facts.0.clone(),
        }
    }

    /// Replaces what the executor knows.
    pub fn adopt(&mut self, knowledge: &Knowledge) -> Result<(), String> {
        self.facts.0.clone_from(&knowledge.facts);
        let known = self.threads.iter().skip(1).zip(&knowledge.parents);
        let shared = known
            .take_while(|(ours, theirs)| ours.parent.0 == **theirs)
            .count();
        self.threads.truncate(1 + shared);
        for &parent in &knowledge.parents[shared..] {
            if parent as usize >= self.threads.count() {
                return Err(format!(
                    "thread {parent} is named as a parent before it exists"
                ));
            }
            self.add_thread(Some(ThreadId(parent)))?;
        }
        Ok(())
    }

    /// Whether some execution has changed a file, which other processes that ran the test would see.
    pub fn has_changed_files(&self) -> bool {
        self.process.ledger.has_changed_files()
    }

    /// Whether the deadline has passed.
    pub fn out_of_time(&self) -> bool {
        self.config
            .deadline
            .is_some_and(|deadline| Instant::now() > deadline)
    }

    /// A number that differs between builds of the program.
    pub fn build(&self) -> u64 {
        (self.process.image.code()).fold(0, |build: u64, bytes| build.rotate_left(1) ^ hash(bytes))
    }

    /// To be called when code outside the executions may have changed a static, as printing does.
    /// Else the next execution's end would undo the change.
    pub fn statics_changed(&mut self) {
        self.process.are_statics_saved = false;
    }

    /// Runs the search's next execution, if it has one.
    ///
    /// # Panics
    /// If dscheck's own code has, within the execution.
    pub fn run_next(&mut self) -> Option<Ending> {
        if !self.scheduler.search.next_execution(&mut self.graph) {
            return None;
        }
        loop {
            self.reset();
            self.run();
            let ending = self.conclude();
            let ran_to_end = matches!(ending, Stop::Ended(Ending::Complete));
            self.process.ledger.end(ran_to_end);
            // SAFETY: all that the execution made is abandoned, and no other thread runs.
            unsafe { self.process.image.restore_statics() };
            match ending {
                Stop::Ended(ending) => return Some(self.review(ending)),
                Stop::RunAgain => self.scheduler.search.start_over(&mut self.graph),
                Stop::OwnPanic(message) => std::panic::resume_unwind(Box::new(message)),
            }
        }
    }

    #[inline(always)]
    fn reset(&mut self) {
        self.threads.reset();
        self.scheduler.reset();
        self.sharing.reset();
        self.process.ledger.begin();
        self.spinning.reset(&self.graph, self.scheduler.is_planned);
        self.panics.0.clear();
        if let Some(entries) = &mut self.recording {
            entries.clear();
            self.volatile.clear();
            self.replay.clear();
        }
        self.replay.begin(&self.graph, &mut self.memory);
        self.memory.checks_frees = !self.config.ported;
        self.memory.reuse.policy = self.reuse_policy();
        if let Output::Keep(output) = &mut self.output {
            output.clear();
        }
        self.interrupts.begin(Orders {
            deadline: self.config.deadline,
            allows_silence: matches!(self.output, Output::Print) && is_debugged(),
            walks_stack: self.recording.is_some(),
        });
        if !std::mem::replace(&mut self.process.are_statics_saved, true) {
            self.process.image.save_statics();
        }
    }

    /// Runs the program until its execution is abandoned.
    #[inline(always)]
    fn run(&mut self) {
        let this = &raw mut *self;
        // SAFETY: one thread runs here. Until the execution is over, the executor is used only through
        // `this`, by code that runs to its end or is abandoned.
        unsafe {
            interpose::set_host(this);
            set_running(this);
            context::leave_home(|| {
                let main = (*this).begin_main();
                interpose::divert(true);
                main
            });
            set_running(std::ptr::null_mut());
            (*this).threads.thread_locals.leave();
        }
    }

    /// About what part of the search is done.
    pub fn progress(&self) -> f64 {
        self.scheduler.search.progress()
    }

    /// Whether a tick has passed since this was last asked. Cheaper than reading the clock.
    #[inline]
    pub fn ticked(&mut self) -> bool {
        self.interrupts.take_tick()
    }

    /// The limits and allowances of the executions to come. The stack size cannot change.
    pub fn config(&mut self) -> &mut Config {
        &mut self.config
    }
}
