//! Keeps spin loops from making a search endless, by looking at the state of their threads.
//!
//! A thread's state is its live registers and stack ([`snapshot`]), and what it has written elsewhere
//! ([`changes`]). Three rules use it. The first two lose no outcome:
//!
//! - [`cycles`]: a thread that comes back to a state, having only read, is waiting. Those rounds
//!   belong to no execution, and it [waits] for a write instead.
//! - [`convergence`]: a thread that reads a store late, and ends up as if it had read it at once,
//!   has nothing new to show. That is how a back-off is searched.
//! - [`bound`]: any other loop that keeps reading the same is cut by the option `rounds`.
//!
//! Copying a state at every step would be slow, so it is done only at the lines that have needed it
//! so far. When another line needs it, the execution is run again. So that list of lines changes the
//! cost of a search, and not what it finds.

mod accesses;
mod bound;
mod changes;
mod convergence;
mod cycles;
mod history;
mod snapshot;
mod waits;

use std::ops::Range;

use super::step::Site;
use super::threads::Thread;
use crate::engine::{Action, Event, EventId, EventSet, Graph, Op, ThreadId};
use crate::platform::liveness::Liveness;
use changes::Changes;
pub use changes::Program;
use convergence::Trial;
pub use cycles::{Arrival, Rules};
use history::History;
use waits::Wait;

/// How much of a thread's state is copied at a line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Detail {
    Nothing,
    Stack,
    /// What it has written elsewhere too.
    Memory,
}

/// A state is needed that was not copied, so the execution has to be run again.
pub struct RunAgain;

/// What is known about the loops of all threads.
#[derive(Default)]
pub struct Spinning {
    /// One for each thread.
    histories: Vec<History>,
    waits: Vec<Wait>,
    /// The tags of the lines at which states are copied, in order.
    details: Vec<(usize, Detail)>,
    /// States are copied at every line, since the search cannot run an execution again.
    copies_all: bool,
    /// Some state may be copied in this execution.
    is_active: bool,
    changes: Changes,
    /// The running thread may have written something since `changes` last looked.
    has_run: bool,
    liveness: Liveness,
    trial: Trial,
    /// The events of idle rounds.
    idle: EventSet,
    /// No thread's [`Wait`] began later.
    newest_wait: usize,
    /// The last event of each thread at each step that was past the bound.
    bounded: Vec<EventId>,
    /// The lines at which the bound has cut something off, in any execution.
    pub cut: Vec<Site>,
}

impl Spinning {
    /// Makes room for `thread`.
    pub fn add_thread(&mut self, thread: ThreadId) {
        self.histories
            .resize_with(thread.index() + 1, History::default);
        self.waits.resize_with(thread.index() + 1, Wait::default);
    }

    /// Forgets the last execution. The next begins with the events of `graph`.
    #[inline]
    pub fn reset(&mut self, graph: &Graph, copies_all: bool) {
        self.idle.clear();
        self.bounded.clear();
        self.trial.is_running = false;
        self.copies_all = copies_all;
        self.is_active |= copies_all;
        if !self.is_active {
            return;
        }
        for (index, history) in self.histories.iter_mut().enumerate() {
            let thread = ThreadId(index as u32);
            let last = (index < graph.threads()).then(|| graph.last_of(thread));
            let last = last.and_then(|id| graph.events().get(id.index()));
            history.reset(match last {
                Some(event) if matches!(event.action, Action::Finish) => u32::MAX,
                Some(event) if event.thread.0 == thread.0 => event.repetition.since,
                _ => 0,
            });
            self.waits[index].reset();
        }
    }

    /// Whether some state may be copied or compared in this execution.
    #[inline(always)]
    pub fn is_active(&self) -> bool {
        self.is_active
    }

    /// Whether the thread of `event` has to be looked at as it has that event.
    #[inline(always)]
    pub fn tracks(&self, event: &Event) -> bool {
        self.is_active
            && event.sequence >= self.histories.as_slice()[event.thread.index()].first_tracked
    }

    #[inline]
    fn detail(&self, tag: usize) -> Detail {
        if self.copies_all {
            return Detail::Memory;
        }
        let (details, mut at) = (self.details.as_slice(), 0);
        while at < details.len() && details[at].0 < tag {
            at += 1;
        }
        match at < details.len() && details[at].0 == tag {
            true => details[at].1,
            false => Detail::Nothing,
        }
    }

    /// Whether a loop at the line with this tag is likely to be a wait.
    #[inline(always)]
    pub fn may_wait(&self, tag: usize) -> bool {
        self.is_active && matches!(self.detail(tag), Detail::Memory)
    }

    /// Fails unless states are copied in this much detail at the line with this tag. They are from now on.
    #[inline]
    fn require(&mut self, tag: usize, detail: Detail) -> Result<(), RunAgain> {
        if self.detail(tag) as u8 >= detail as u8 {
            return Ok(());
        }
        self.details.retain(|it| it.0 != tag);
        let place = self.details.partition_point(|it| it.0 < tag);
        self.details.insert(place, (tag, detail));
        self.is_active = true;
        Err(RunAgain)
    }

    /// The hash of all that the running thread has written elsewhere since it came to be watched.
    #[inline]
    fn written(&mut self, program: &mut Program) -> u64 {
        let history = &mut self.histories.as_mut_slice()[program.threads.current.index()];
        if !history.is_watched {
            self.changes.begin(program);
            history.is_watched = true;
        } else if self.has_run {
            history.written = history.written.wrapping_add(self.changes.take(program));
        }
        self.has_run = false;
        history.written
    }

    /// The running thread is about to run on, or a word is about to be written for it.
    #[inline(always)]
    pub fn note_run(&mut self) {
        self.has_run = true;
    }

    /// Another thread is about to become the running one.
    #[inline]
    pub fn suspend(&mut self, program: &mut Program) {
        let id = program.threads.current;
        let history = &mut self.histories.as_mut_slice()[id.index()];
        if history.prune(&program.threads[id].activity) {
            history.suspend(&program.threads[id]);
            if history.is_watched {
                self.written(program);
            }
        }
    }

    /// The running thread has just become that.
    #[inline]
    pub fn resume(&mut self, program: &mut Program) {
        let id = program.threads.current;
        let history = &mut self.histories.as_mut_slice()[id.index()];
        if !history.is_empty() {
            history.resume(&program.threads[id]);
            if history.is_watched {
                self.changes.begin(program);
                self.has_run = false;
            }
        }
    }

    /// The running thread is about to have the event `id`, which is [tracked](Self::tracks).
    pub fn before_event(
        &mut self,
        program: &mut Program,
        (graph, id): (&Graph, EventId),
        tries_alternatives: bool,
    ) -> Result<(), RunAgain> {
        let (event, index) = (&graph[id], program.threads.current.index());
        let history = &mut self.histories.as_mut_slice()[index];
        history.without_step = None;
        // It may have a great many rounds, and if they are a cycle, that is found when it has been let off.
        let is_starved = event.repetition.is_starved;
        if is_starved && !history.snapshots.is_empty() {
            history.retain(|_| false);
        }
        history.prune(&program.threads.running().activity);
        if is_starved || !cycles::may_begin_round(event.action) && !event.writes {
            return Ok(());
        }
        let (detail, pending) = (self.detail(event.tag), &program.threads.running().pending);
        let is_on_lock = pending.step.label.is_of_primitive() && event.changes_memory();
        // A store of the program's own is compared only in a round that undoes it.
        let is_copied = !matches!(detail, Detail::Nothing)
            && cycles::may_begin_round(event.action)
            && (is_on_lock || !event.changes_memory() || event.repetition.undoes_stores);
        if is_copied && matches!(detail, Detail::Memory) {
            self.written(program);
        }
        if is_on_lock && self.histories[index].is_watched {
            self.note_lock(program, event);
        }
        if tries_alternatives && !self.trial.is_stopped {
            self.add_alternatives(program, graph, id)?;
        }
        if is_copied {
            let history = &mut self.histories.as_mut_slice()[index];
            history.add(program.threads.running(), event);
            if let (Detail::Stack, [.., added]) = (detail, history.snapshots.as_mut_slice()) {
                added.written = None;
            }
        }
        Ok(())
    }

    /// What is written under a lock can be seen even if a later round undoes it.
    fn note_lock(&mut self, program: &mut Program, event: &Event) {
        let takes = event.order.acquires();
        if !takes && !event.order.releases() {
            return;
        }
        let written = self.written(program);
        let history = &mut self.histories[event.thread.index()];
        let taken = history.held.iter().rposition(|it| it.0 == event.location);
        match taken.map(|place| history.held.remove(place).1) {
            _ if takes => history.held.push((event.location, written)),
            Some(before) if before == written => {}
            None if !matches!(event.action, Action::Access(Op::Store { .. })) => {}
            _ => history.published = event.sequence,
        }
    }

    /// The executor has written these bytes of a word for `thread`, which is running.
    #[inline]
    pub fn wrote_word(&mut self, thread: &Thread, address: usize, bytes: &[u8]) {
        let history = &mut self.histories.as_mut_slice()[thread.id.index()];
        if history.is_empty() {
            return;
        }
        if history.is_watched {
            self.changes.overlook(address, bytes);
        }
        if thread.slot.stack().contains(&address) {
            history.patch(thread.top() - address, bytes);
        }
    }

    /// The running thread has been given `block`.
    #[inline(always)]
    pub fn allocated(&mut self, thread: ThreadId, block: Range<usize>) {
        if self.histories.as_slice()[thread.index()].is_watched {
            self.changes.allocated(block);
        }
    }

    /// The running thread has freed `block`.
    #[inline(always)]
    pub fn freed(&mut self, thread: ThreadId, block: Range<usize>) {
        if self.histories.as_slice()[thread.index()].is_watched {
            self.changes.freed(block);
        }
    }
}
