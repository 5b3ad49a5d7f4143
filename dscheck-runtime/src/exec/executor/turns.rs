//! Which thread takes the next step.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Executor;
use super::running::{enter, take_step, with_thread};
use super::stopping::program;
use crate::engine::search::{Search, Turn};
use crate::engine::{Action, EventId, ThreadId};
use crate::exec::finding::{Ending, Finding};
use crate::exec::step::{Pending, site_of};
use crate::exec::threads::{State, Thread};
use crate::platform::context::{Context, Reply};

const WAITS_IN_BLOCK: &str = "a thread has to wait inside `dscheck::atomically` or `dscheck::await_until`, where no other \
     thread can run to end the wait. Move the lock, join or loop out of the closure";

/// The search, and whose turn it has said it is.
pub(super) struct Scheduler {
    pub search: Box<dyn Search>,
    /// See [`Search::is_greedy`] and [`Search::is_planned`].
    pub is_greedy: bool,
    pub is_planned: bool,
    /// The thread that was picked to take the next step, and whether it must even if it blocks.
    granted: Option<(ThreadId, bool)>,
    runnable: Vec<ThreadId>,
}

impl Scheduler {
    pub fn new(search: Box<dyn Search>) -> Scheduler {
        Scheduler {
            is_greedy: search.is_greedy(),
            is_planned: search.is_planned(),
            search,
            granted: None,
            runnable: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn reset(&mut self) {
        self.granted = None;
    }
}

impl Executor {
    /// The context in which an execution begins.
    #[inline(always)]
    pub(super) fn begin_main(&mut self) -> Context {
        self.threads
            .enter(ThreadId::MAIN, thread_main, self.spinning.is_active());
        self.run_on(None)
    }

    /// Has threads take their steps until one of them has code to run, and gives its context.
    #[inline(always)]
    pub(super) fn dispatch(&mut self) -> Context {
        loop {
            let next = if self.replay.cursor < self.graph.len() {
                self.graph[EventId(self.replay.cursor as u32)].thread
            } else if self.has_turn() {
                self.extend();
                continue;
            } else {
                self.grant_turn()
            };
            if next.0 != self.threads.current.0 {
                self.switch_to(next);
            }
            let thread = self.threads.running();
            match thread.state {
                State::New | State::Yielded => return self.run_on(None),
                State::Absent | State::Blocked | State::Discarded | State::Finished => {
                    self.miss_thread(next)
                }
                _ if self.replay.cursor == self.graph.len() => thread.state = State::Active,
                _ => {
                    if let Some(reply) = self.take_event() {
                        return self.run_on(Some(reply));
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn switch_to(&mut self, next: ThreadId) {
        if next.index() >= self.threads.count() {
            self.miss_thread(next);
        }
        let is_active = self.spinning.is_active();
        if is_active {
            self.spinning.suspend(program!(self));
        }
        self.threads.enter(next, thread_main, is_active);
        if is_active {
            self.spinning.resume(program!(self));
        }
    }

    /// The context in which the running thread goes on, with the `reply` to its step if it was at one.
    #[inline(always)]
    pub(super) fn run_on(&mut self, reply: Option<Reply>) -> Context {
        let thread = self.threads.running();
        thread.state = State::Active;
        let context = thread.context;
        if let Some(reply) = reply {
            if self.spinning.has_alternatives(thread) {
                return self.spinning.begin_trial(program!(self), reply);
            }
            // SAFETY: the thread is suspended at its step.
            unsafe { context.reply(reply) };
        }
        self.spinning.note_run();
        context
    }

    #[inline(always)]
    fn turn(&self) -> Turn {
        if self.scheduler.is_greedy {
            Turn::Greedy
        } else {
            self.scheduler.search.turn(&self.graph)
        }
    }

    /// Whether the running thread takes its pending step now.
    #[inline(always)]
    fn has_turn(&mut self) -> bool {
        let granted = self.scheduler.granted.take();
        let thread = &self.threads[self.threads.current];
        match (thread.state, granted) {
            (State::Active | State::Bounded, Some((id, forced))) if id.0 == thread.id.0 => {
                forced || self.can_take(thread)
            }
            (State::Active, _) => matches!(self.turn(), Turn::Greedy) && self.can_take(thread),
            _ => false,
        }
    }

    #[inline(always)]
    fn can_take(&self, thread: &Thread) -> bool {
        match &thread.pending.action {
            Action::Access(op) => !op.may_block() || op.admits(thread.pending.word.read()),
            Action::Join(other) => matches!(self.threads[*other].state, State::Finished),
            _ => true,
        }
    }

    #[inline(always)]
    fn can_run(&self, id: ThreadId) -> bool {
        let thread = &self.threads[id];
        match thread.state {
            State::New => true,
            State::Active => self.can_take(thread),
            State::Postponed | State::Asleep => {
                self.spinning.has_news(&self.graph, &self.memory, id)
            }
            _ => false,
        }
    }

    #[inline(never)]
    fn grant_turn(&mut self) -> ThreadId {
        if self.graph.open_block().is_some() {
            return self.keep_turn();
        }
        let turn = self.turn();
        let next = match turn {
            Turn::Thread(thread) => Some(thread),
            Turn::Greedy => {
                let (live, mut at) = (self.threads.live.as_slice(), 0);
                while at < live.len() && !self.can_run(live[at]) {
                    at += 1;
                }
                live.get(at).copied().or_else(|| self.put_off_longest())
            }
            Turn::Ask => self.ask_search(),
        };
        let forced = next.is_none() || matches!(turn, Turn::Thread(_));
        let next = next
            .or_else(|| self.last_resort())
            .unwrap_or_else(|| self.abandon(None));
        self.scheduler.granted = Some((next, forced));
        next
    }

    fn ask_search(&mut self) -> Option<ThreadId> {
        let has_visible_wait =
            (self.threads.live.iter()).any(|&id| self.spinning.wait(id).is_visible);
        for at in 0..self.threads.live.len() {
            let id = self.threads.live[at];
            if has_visible_wait
                && self.threads[id].state == State::Asleep
                && !self.can_run(id)
                && self.scheduler.search.wakes(&self.graph, id)
            {
                return Some(id);
            }
        }
        let mut runnable = std::mem::take(&mut self.scheduler.runnable);
        runnable.clear();
        runnable.extend(self.threads.live.iter().filter(|&&it| self.can_run(it)));
        if runnable.is_empty() {
            runnable.extend(self.put_off_longest());
        }
        let search = &mut self.scheduler.search;
        let picked = (!runnable.is_empty()).then(|| search.pick_thread(&self.graph, &runnable));
        self.scheduler.runnable = runnable;
        picked.map(|thread| thread.unwrap_or_else(|| self.end(Ending::Blocked)))
    }

    /// Of the threads that go on only when no other can, the one that has waited longest.
    fn put_off_longest(&self) -> Option<ThreadId> {
        let live = self.threads.live.iter().map(|&id| &self.threads[id]);
        let put_off = live.filter(|thread| match thread.state {
            State::Bounded => self.can_take(thread),
            state => state == State::Yielded,
        });
        put_off
            .min_by_key(|thread| thread.last)
            .map(|thread| thread.id)
    }

    /// A thread whose wait is not in the graph yet. It goes there when nothing else can run, since
    /// an older write or another order of claims might have let it through.
    fn last_resort(&mut self) -> Option<ThreadId> {
        let mut live = self.threads.live.iter().map(|&id| &self.threads[id]);
        if let Some(thread) = live.clone().find(|it| it.state == State::Postponed) {
            self.spinning.wait_mut(thread.id).is_last_resort = true;
            return Some(thread.id);
        }
        let blocks = |thread: &&Thread| {
            matches!(thread.state, State::Active | State::Bounded)
                && matches!(thread.pending.action, Action::Access(_))
        };
        live.find(blocks).map(|thread| thread.id)
    }

    /// The turn inside a block, which belongs to the running thread or to nobody.
    #[cold]
    fn keep_turn(&mut self) -> ThreadId {
        let thread = &self.threads[self.threads.current];
        if thread.state == State::Discarded {
            self.end(Ending::Blocked);
        }
        if !matches!(thread.state, State::Active | State::Bounded) || !self.can_take(thread) {
            let site = thread.site.map(|site| format!("at {site}, "));
            self.fail(Finding::Limit(site.unwrap_or_default() + WAITS_IN_BLOCK));
        }
        self.scheduler.granted = Some((thread.id, false));
        thread.id
    }

    /// The next step is that of a `thread` which cannot take one.
    #[cold]
    fn miss_thread(&mut self, thread: ThreadId) -> ! {
        let expected = self.graph.events().get(self.replay.cursor).map(site_of);
        self.fail(Finding::Diverged {
            thread,
            expected,
            found: None,
        })
    }
}

/// The bottom frame of every model thread.
extern "C" fn thread_main() -> ! {
    let (main, spawned) = enter(|it| (it.process.body, it.threads.running().body.take()));
    match spawned {
        Some(body) => body.make(),
        None => {
            // SAFETY: the body outlives the executor.
            if let Err(payload) = catch_unwind(AssertUnwindSafe(unsafe { &*main })) {
                enter(|executor| executor.main_panicked(&*payload));
            }
        }
    }
    while with_thread(|it| !it.destructors.is_empty()) == Some(true) {
        if let Some(destructor) = enter(|it| it.threads.running().destructors.pop()) {
            destructor.make();
        }
    }
    take_step(&Pending::finish());
    unreachable!("a finished thread is never resumed")
}
