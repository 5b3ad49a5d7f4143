//! Turns the running thread's step into an event: the graph's next while that lasts, then a new one.

use super::Executor;
use super::memory::now;
use super::stopping::program;
use crate::engine::{Action, Event, EventId, LocationId, Op, Request, Word};
use crate::exec::facts::{persisting_key, salt, site_key};
use crate::exec::finding::{Finding, TouchKind};
use crate::exec::recording::{Entry, Happening};
use crate::exec::spinning::Spinning;
use crate::exec::step::{Pending, site_of, tag_of};
use crate::exec::threads::{State, Thread};
use crate::platform::context::Reply;

/// Each step has clocks with an entry for each thread.
const MOST_CLOCK_ENTRIES: usize = 100_000_000;

/// What a thread is told of its `event`: the value read or the alternative, and whether it wrote.
#[inline(always)]
pub(super) fn reply_of(event: &Event) -> Reply {
    Reply(
        event.value | (event.variant as u64 * !event.reads as u64),
        event.writes as u64,
    )
}

/// Moves `thread` past its event `id`, which answers `pending`.
#[inline(always)]
pub(super) fn pass(thread: &mut Thread, (id, event): (EventId, &Event), pending: &Pending) {
    let (activity, next) = (&mut thread.activity, event.sequence + 1);
    (thread.last, activity.sequence, activity.rounds_without_step) = (id, event.sequence, 0);
    match event.action {
        Action::Access(_) if event.changes_memory() => {
            activity.wrote_word = next;
            if !pending.step.label.is_of_primitive() {
                activity.visible = next;
            }
        }
        Action::Access(Op::CompareExchange { .. }) if !event.writes => {
            (activity.retried, activity.spurious) = (next, activity.spurious + event.variant);
        }
        Action::Choose { spurious: true, .. } if event.variant != 0 => {
            (activity.retried, activity.spurious) = (next, activity.spurious + 1);
        }
        Action::Access(_) | Action::Fence(_) | Action::Choose { spurious: true, .. } => {}
        Action::Choose { .. } | Action::Mark(_) => activity.wrote_word = next,
        Action::Spawn(_) | Action::Join(_) | Action::Finish => activity.note_effect(),
    }
}

impl Executor {
    /// Has the search add an event for the running thread's pending step.
    #[inline(always)]
    pub(super) fn extend(&mut self) {
        self.interrupts.stepped();
        if self.graph.len() >= self.config.max_steps {
            self.too_long();
        }
        if self.graph.len() * self.graph.lanes() > MOST_CLOCK_ENTRIES {
            self.too_wide();
        }
        let thread = self.threads.running();
        let (word, site) = (thread.pending.word, thread.pending.step.site);
        let mut request = Request {
            thread: thread.id,
            action: thread.pending.action,
            location: LocationId::NONE,
            word: Word::NONE,
            tag: tag_of(site),
            digest: thread.pending.digest,
            repetition: thread.repetition,
        };
        if let Action::Access(op) = &mut request.action {
            if let Op::CompareExchange { weak, .. } = op {
                *weak &= thread.activity.spurious < self.config.spurious;
            }
            let history = self.memory.history_of(&now!(self), word);
            if history.is_err() {
                let checked =
                    self.check_stack(&now!(self).touch(TouchKind::AtomicRead, word.address));
                self.or_fail(checked);
            }
            (request.location, request.word) = self.or_fail(history);
        }
        if request.repetition.is_bounded || !self.spinning.bounded().is_empty() {
            if request.repetition.is_starved && self.graph.len() > self.most_starved_steps() {
                self.stop_starving();
            }
            self.spinning.note_lost_branches(&self.graph, &request);
        }
        let may_wait = self.spinning.may_wait(request.tag);
        if !self
            .scheduler
            .search
            .extend(&mut self.graph, &request, may_wait)
        {
            self.fail(Finding::Diverged {
                thread: request.thread,
                expected: None,
                found: Some(site),
            });
        }
    }

    /// A starved loop may use an eighth of an execution's room, which leaves the rest for what follows.
    fn most_starved_steps(&self) -> usize {
        self.config
            .max_steps
            .min(MOST_CLOCK_ENTRIES / self.graph.lanes())
            / 8
    }

    /// The running thread's loop has not given up, so from now on it waits for the others instead.
    #[cold]
    fn stop_starving(&mut self) -> ! {
        let thread = self.threads.running();
        let (id, pending) = (thread.id, &thread.pending);
        let key = persisting_key(pending.step.site, pending.word.address, id);
        for event in self.spinning.bounded().iter().map(|&it| &self.graph[it]) {
            if event.thread == id && event.location.exists() {
                let other =
                    persisting_key(site_of(event), self.graph[event.location].word.address, id);
                self.facts
                    .0
                    .extend((other != key && !self.facts.knows(other)).then_some(other));
            }
        }
        self.learn(key)
    }

    /// If another thread might have ended the running one's loop, the bound applies to it from now on.
    #[cold]
    fn too_long(&mut self) -> ! {
        let (current, graph) = (self.threads.current, &self.graph);
        let reads = graph.events().iter().rev().filter(|it| it.reads);
        let last_repeated = reads
            .filter(|it| it.thread == current)
            .find(|it| it.repetition.rounds > 0);
        if let Some(read) = last_repeated.filter(|it| !it.repetition.is_bounded) {
            let endless = site_key(site_of(read), salt::ENDLESS);
            if self.threads.live.len() > 1
                && !self.scheduler.is_planned
                && !self.facts.knows(endless)
            {
                self.learn(endless);
            }
        }
        let thread = self.threads.running();
        let (site, in_loop) = (thread.pending.step.site, thread.loop_site);
        self.fail(Finding::TooLong {
            thread: current,
            site,
            in_loop,
        })
    }

    #[cold]
    fn too_wide(&mut self) -> ! {
        self.fail(Finding::Limit(format!(
            "an execution with {} threads is longer than {} steps, and would take over a gigabyte to follow; \
             give the test fewer threads or fewer rounds",
            self.threads.count(),
            self.graph.len(),
        )))
    }

    /// The running thread has the graph's next event. Gives its reply, unless it goes no further.
    #[inline(always)]
    pub(super) fn take_event(&mut self) -> Option<Reply> {
        let id = EventId(self.replay.cursor as u32);
        let (thread, event) = (self.threads.running(), &self.graph[id]);
        if event.digest != thread.pending.digest {
            let pending = thread.pending;
            self.diverge(id, &pending);
        }
        let may_converge = Spinning::may_converge(&thread.activity, event);
        if self.spinning.tracks(event) || may_converge && !self.spinning.is_active() {
            let tries = may_converge && self.config.searches_all && !self.scheduler.is_planned;
            let tracked = self
                .spinning
                .before_event(program!(self), (&self.graph, id), tries);
            self.or_run_again(tracked);
        }
        let is_checked = self.replay.is_checked();
        self.replay.cursor += 1;
        let (thread, event) = (self.threads.running(), &self.graph[id]);
        let pending = thread.pending;
        pass(thread, (id, event), &pending);
        thread.state = if event.blocked {
            State::Blocked
        } else {
            State::Active
        };
        if let Some(entries) = &mut self.recording {
            entries.push(Entry {
                thread: thread.id,
                what: Happening::Event(id, pending.step),
                frames: std::mem::take(&mut thread.frames),
            });
        }
        if event.repetition.is_bounded {
            self.spinning.note_bounded(&self.graph, id);
        }
        match event.action {
            Action::Access(_) => self.access_word(id, &pending, is_checked),
            Action::Spawn(child) => self.threads.spawned(child),
            Action::Join(other) => self.threads.joined(other),
            Action::Finish => self.threads.finished(),
            _ => {}
        }
        if !is_checked {
            self.replay.extend(id, &self.graph[id], &mut self.memory);
        }
        match self.threads.running().state {
            State::Active => Some(reply_of(&self.graph[id])),
            _ => None,
        }
    }

    #[inline(always)]
    fn access_word(&mut self, id: EventId, pending: &Pending, is_checked: bool) {
        let (event, word) = (&self.graph[id], pending.word);
        if !event.previous_access.exists() {
            // A store may be the first write to memory whose bytes are left from another execution.
            if event.reads && word.read() != self.graph[event.location].word.initial {
                self.diverge(id, pending);
            }
            self.memory.begin_history(&self.graph, event, is_checked);
        }
        let (is_latest_write, value) = (event.writes && event.latest, event.written);
        if !is_checked {
            let reads = event.reads;
            if self.memory.needs_check(event.thread, pending) {
                self.check_atomic(word);
            }
            if reads {
                self.check_value(id, word);
            }
        }
        if is_latest_write {
            word.write(value);
            if self.spinning.is_active() {
                let bytes = &value.to_le_bytes()[..word.width.into()];
                self.spinning
                    .wrote_word(self.threads.running(), word.address, bytes);
            }
        }
    }
}
