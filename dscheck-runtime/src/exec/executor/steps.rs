//! What becomes of a thread that has come to a step, or that goes round a loop without one.

use super::Executor;
use super::events::{pass, reply_of};
use super::stopping::program;
use crate::engine::search::{Idle, IdleRound};
use crate::engine::{EventId, ThreadId};
use crate::exec::facts::{Feature, probing_key};
use crate::exec::finding::Ending;
use crate::exec::recording::frames_after;
use crate::exec::spinning::{Arrival, Rules};
use crate::exec::step::Pending;
use crate::exec::threads::{Activity, State};
use crate::platform::context::{Context, Reply};

const WAITS_UNSEEN: &str = "a loop yields again and again with no traced step in between, so it waits for something that \
     dscheck cannot see, such as an atomic of std's. Use the one from `loom::sync` there";

impl Executor {
    /// The running thread is suspended in `context`, at a step. Gives the context that goes on.
    #[inline(always)]
    pub(super) fn on_step(&mut self, pending: &Pending, context: Context) -> Context {
        if self.spinning.is_active()
            && let Some(reply) = self.repeat(pending)
        {
            // SAFETY: the thread is suspended at its step.
            unsafe { context.reply(reply) };
            return context;
        }
        self.schedule(pending, context)
    }

    /// The commonest case: the last execution had the same event here, and it needs only its answer.
    #[inline(always)]
    pub(super) fn repeat(&mut self, pending: &Pending) -> Option<Reply> {
        if !self.replay.is_checked() {
            return None;
        }
        let id = EventId(self.replay.cursor as u32);
        let (event, thread) = (&self.graph[id], self.threads.running());
        let is_routine =
            event.previous_access.exists() && !event.blocked && !event.repetition.is_bounded;
        if event.digest != pending.digest
            || event.thread.0 != thread.id.0
            || !is_routine
            || self.spinning.tracks(event)
        {
            return None;
        }
        if event.writes && event.latest {
            pending.word.write(event.written);
        }
        pass(thread, (id, event), pending);
        thread.site = Some(pending.step.site);
        self.replay.cursor += 1;
        Some(reply_of(event))
    }

    #[inline(never)]
    fn schedule(&mut self, pending: &Pending, context: Context) -> Context {
        let pending = match &mut self.orderings {
            Some(orderings) => &orderings.apply(pending),
            None => pending,
        };
        if self.spinning.is_in_trial() {
            let step = Some((pending.digest, context));
            return self.spinning.continue_trial(program!(self), step);
        }
        let thread = self.threads.running();
        thread.suspend(context);
        (thread.pending, thread.site) = (*pending, Some(pending.step.site));
        if let Some(entries) = &self.recording {
            thread.frames = frames_after(entries);
        }
        let is_new = self.graph.last_of(thread.id).0 == thread.last.0;
        if self.spinning.has_alternatives(thread)
            && self.spinning.has_converged(program!(self))
            && is_new
        {
            self.drop_redundant();
        } else if is_new {
            self.arrive();
        }
        let current = self.threads.current;
        if self.spinning.is_active()
            && let Some(id) = self.spinning.wait_mut(current).retried.pop()
        {
            return self.pass_again(id, pending);
        }
        self.dispatch()
    }

    /// The running thread goes through an event of a round that is retried.
    #[cold]
    fn pass_again(&mut self, id: EventId, pending: &Pending) -> Context {
        if self.graph[id].digest != pending.digest {
            self.diverge(id, pending);
        }
        pass(self.threads.running(), (id, &self.graph[id]), pending);
        self.run_on(Some(reply_of(&self.graph[id])))
    }

    /// Another execution does all that the running thread could from here on.
    #[cold]
    fn drop_redundant(&mut self) {
        if !self.scheduler.is_greedy {
            return self.arrive();
        }
        let thread = self.threads.running();
        thread.state = State::Discarded;
        // The others run on only for the sake of revisits, which never change such an event.
        if !self.graph[thread.last].maximal() {
            self.end(Ending::Blocked);
        }
    }

    /// The running thread is at a step that the graph does not have yet.
    #[inline(always)]
    fn arrive(&mut self) {
        let rules = Rules {
            graph: &self.graph,
            facts: &self.facts,
            rounds: self.config.rounds,
            may_starve: self.scheduler.is_greedy && !self.scheduler.is_planned,
            is_ported: self.config.ported,
        };
        let arrival = self.spinning.arrive(program!(self), &rules);
        match self.or_run_again(arrival) {
            Arrival::GoesOn => {}
            Arrival::Idle(before) => return self.settle_idle_round(before),
            Arrival::Endless => {
                self.spinning
                    .note_idle_round(&self.graph, self.threads.current, true);
                self.sleep_unless_outdated();
            }
        }
        let thread = self.threads.running();
        if thread.repetition.is_bounded
            && !thread.repetition.is_starved
            && thread.state == State::Active
            && !self.scheduler.is_planned
        {
            thread.state = State::Bounded;
        }
    }

    /// The search decides what becomes of the running thread's idle round. It can be taken back if
    /// the thread's activity `before` it is given.
    fn settle_idle_round(&mut self, before: Option<Activity>) {
        let current = self.threads.current;
        self.spinning.note_idle_round(&self.graph, current, false);
        self.note_polled_lock(current);
        let wait = self.spinning.wait(current);
        let first = wait.round.as_slice()[0];
        let (previous, repetition) = (self.graph[first].previous, self.graph[first].repetition);
        self.threads.running().repetition = repetition;
        let verdict = if self.replay.cursor < self.graph.len() {
            Idle::Block
        } else {
            let round = IdleRound {
                events: wait.round.as_slice(),
                reversible: before.is_some(),
                last_resort: wait.is_last_resort,
            };
            self.scheduler.search.idle_round(&mut self.graph, &round)
        };
        match (verdict, before) {
            (Idle::Retry(from), Some(before)) => self.take_back(from, previous, before),
            (Idle::Postpone, Some(before)) => {
                self.take_back(first, previous, before);
                self.wait_as(State::Postponed);
            }
            (Idle::Sleep, _) => {
                self.spinning.forget_states_from(&self.graph[first]);
                self.sleep_unless_outdated()
            }
            (Idle::Block, _) => self.wait_as(State::Spinning),
            _ => self.end(Ending::Blocked),
        }
    }

    /// A round that holds a lock is idle only if no `try_lock` can fail by it. Those are looked out
    /// for from the first such round on.
    #[inline(always)]
    fn note_polled_lock(&mut self, current: ThreadId) {
        let first = &self.graph[self.spinning.wait(current).round.as_slice()[0]];
        if first.sequence < self.threads[current].activity.wrote_word
            && !self.scheduler.is_planned
            && !self.facts.has(Feature::PolledLock)
            && (self.spinning.wait(current).round.iter()).any(|&id| self.graph[id].changes_memory())
        {
            self.learn(Feature::PolledLock as u64);
        }
    }

    /// The running thread is about to look at the lock at `address` without waiting for it.
    pub(in crate::exec) fn probe(&mut self, address: usize) {
        let key = probing_key(address, self.threads.current);
        if self.facts.has(Feature::PolledLock)
            && !self.scheduler.is_planned
            && !self.facts.knows(key)
        {
            self.refuse_trial();
            self.learn(key);
        }
    }

    fn sleep_unless_outdated(&mut self) {
        let round = &self.spinning.wait(self.threads.current).round;
        if !self.spinning.is_outdated(&self.graph, round) {
            self.wait_as(State::Asleep);
        }
    }

    #[inline(always)]
    fn wait_as(&mut self, state: State) {
        self.spinning.begin_wait(&self.graph, self.threads.current);
        self.threads.running().state = state;
    }

    /// Puts the running thread back at the start of its round, which followed the event `previous`.
    /// The round's events from `from` on are gone or replaced.
    #[inline(always)]
    fn take_back(&mut self, from: EventId, previous: EventId, before: Activity) {
        self.replay.go_back(from.index());
        let thread = self.threads.running();
        (thread.last, thread.activity) = (previous, before);
        let kept = self.spinning.take_back(thread, from);
        self.memory.forget(thread.id, kept);
        self.sharing.take_back(thread.id, kept);
    }

    /// The running thread is suspended in `context`, in a round whose state is to be compared.
    ///
    /// Only a race could end a loop that repeats with no step, so the others run to show that race.
    /// So they do for one that may be polling a file or a socket, whatever its state.
    pub(in crate::exec) fn on_round_without_step(&mut self, context: Context) -> Context {
        self.refuse_trial();
        self.threads.running().suspend(context);
        let repeats = self.spinning.repeats_without_step(program!(self));
        let thread = self.threads.running();
        let next = thread.activity.sequence + 1;
        let may_poll = thread.activity.yielded != next && self.sharing.is_in_use(thread.id, next);
        if !repeats && !may_poll {
            return self.run_on(None);
        }
        if std::mem::replace(&mut thread.activity.yielded, next) != next {
            thread.state = State::Yielded;
        } else if self.config.ported {
            self.untraced(WAITS_UNSEEN);
        } else {
            self.spinning.wait_mut(thread.id).round.clear();
            thread.state = State::Spinning;
        }
        self.dispatch()
    }

    /// The running thread is suspended in `context` for good, and the execution will not count.
    pub(in crate::exec) fn on_discard(&mut self, context: Context) -> Context {
        self.refuse_trial();
        let thread = self.threads.running();
        thread.suspend(context);
        thread.state = State::Discarded;
        self.dispatch()
    }

    /// A hint, a yield or a sleep.
    #[inline]
    pub(in crate::exec) fn pause(&mut self) {
        let thread = self.threads.running();
        let next = thread.activity.sequence + 1;
        (thread.activity.paused, thread.activity.retried) = (next, next);
        if !self.scheduler.is_greedy && !self.spinning.is_in_trial() {
            self.scheduler.search.yielded(thread.id);
        }
    }
}
