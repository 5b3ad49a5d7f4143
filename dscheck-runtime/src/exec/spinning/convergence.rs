//! Finds that a thread which read a store late has ended up as if it had read it at once.
//!
//! Say that a thread has only been reading, and now reads another store of a word than it did before.
//! Had the earlier read seen that store, the thread would have had fewer events, and no more ordering.
//! So that execution is consistent too, and is searched. The thread's state before the earlier read is
//! kept as an *alternative*, and is given the same answers as the thread from here on. Each time, the
//! alternative runs first, in a *trial* that is then undone. If the two ask for the same steps, write
//! the same and come to the same state, the execution in hand has nothing new to show.

use std::ops::Range;

use super::accesses::{Access, Accesses};
use super::history::{Alternative, Outcome};
use super::snapshot::Stack;
use super::{Detail, Program, RunAgain, Spinning};
use crate::engine::{Action, Event, EventId, Graph};
use crate::exec::step::Site;
use crate::exec::threads::{Activity, Thread};
use crate::platform::context::{Context, Reply};

/// An alternative that has not met its thread after so many steps is given up, which loses nothing.
const MOST_STEPS: u32 = 8;
/// How many earlier steps are tried for one read.
const MOST_ALTERNATIVES: usize = 4;

/// The run of a thread's alternatives from one step to the next.
#[derive(Default)]
pub(super) struct Trial {
    pub is_running: bool,
    /// One has crashed, so no more are made.
    pub is_stopped: bool,
    /// Which alternative is running.
    index: usize,
    /// The thread as it really is.
    stack: Stack,
    real: Option<Real>,
}

#[derive(Clone, Copy)]
struct Real {
    reply: Reply,
    activity: Activity,
    sites: (Option<Site>, Option<Site>),
    heap_end: usize,
}

fn outcome(thread: &Thread, digest: u32, written: u64) -> Outcome {
    Outcome {
        digest,
        written,
        effect: thread.activity.effect,
        readings: thread.activity.readings,
    }
}

impl Spinning {
    /// Gives the running thread, which is about to have the event `id`, the alternatives that it leads to.
    #[inline]
    pub(super) fn add_alternatives(
        &mut self,
        program: &mut Program,
        graph: &Graph,
        id: EventId,
    ) -> Result<(), RunAgain> {
        let (event, thread) = (&graph[id], program.threads.running());
        let (activity, index, spawn) = (thread.activity, thread.id.index(), thread.spawn);
        let earlier = |id: &EventId| {
            Some(graph[*id].previous_access).filter(|it| it.exists() && it.0 >= spawn.0)
        };
        let own = std::iter::successors(earlier(&id), earlier)
            .filter(|&it| graph[it].thread == event.thread);
        let mut reads = own
            .take_while(|&it| graph[it].sequence >= activity.wrote_word)
            .peekable();
        let Some(&last) = reads.peek() else {
            return Ok(());
        };
        let last_here = reads.clone().find(|&it| graph[it].digest == event.digest);
        let is_news = graph.write_seen(last) != event.source
            || matches!(last_here, Some(it) if graph.write_seen(it) != event.source);
        if !is_news && graph[last].variant == 0 && !event.changes_memory() {
            return Ok(());
        }
        // The first visit of each step, and how many rounds of nothing but this step have followed it.
        let (mut firsts, mut rounds) = (Vec::<(&Event, u32)>::new(), 1);
        let width = graph[event.location].word.width;
        for read in reads.map(|it| &graph[it]) {
            rounds += u32::from(read.digest == event.digest);
            let is_retried = activity.paused > read.sequence
                || activity.retried > read.sequence && (read.tag == event.tag || event.writes);
            if is_retried
                && matches!(read.action, Action::Access(op) if op.can_replace(event, width))
            {
                let is_whole_loop = rounds == event.sequence - read.sequence + 1;
                let is_repeatable = is_whole_loop && is_news && !event.changes_memory();
                firsts.retain(|it| it.0.digest != read.digest);
                firsts.push((read, if is_repeatable { rounds } else { 1 }));
            }
        }
        for &(read, answers) in firsts.iter().rev().take(MOST_ALTERNATIVES) {
            self.require(read.tag, Detail::Memory)?;
            let written = self.written(program);
            let history = &mut self.histories[index];
            let mut stack = history.new_stack();
            let Some(snapshot) = history.snapshots.iter().rfind(|it| {
                it.sequence() == read.sequence
                    && (it.written, it.activity.readings) == (Some(written), activity.readings)
            }) else {
                continue;
            };
            stack.set_to(&snapshot.stack);
            let before =
                std::iter::successors(Some(read), |it| graph.events().get(it.previous.index()));
            let fence = before
                .take_while(|it| it.thread == read.thread && it.sequence >= activity.wrote_word)
                .find(|it| matches!(it.action, Action::Fence(_)));
            history.alternatives.push(Alternative {
                stack,
                since: activity.visible,
                quiet: fence.map_or(activity.wrote_word, |it| it.sequence + 1)..read.sequence,
                accesses: Accesses::default(),
                steps_left: MOST_STEPS,
                answers,
                outcome: None,
            });
        }
        Ok(())
    }

    /// Whether a thread has shown, since it last wrote, that it is trying for something. Elsewhere an
    /// alternative would seldom repay its cost.
    #[inline(always)]
    pub fn may_converge(activity: &Activity, next: &Event) -> bool {
        activity.retried > activity.wrote_word && next.reads
    }

    #[inline(always)]
    pub fn has_alternatives(&self, thread: &Thread) -> bool {
        self.is_active
            && !self.histories.as_slice()[thread.id.index()]
                .alternatives
                .is_empty()
    }

    /// Whether the code that is running is an alternative's.
    #[inline(always)]
    pub fn is_in_trial(&self) -> bool {
        self.trial.is_running
    }

    /// `thread`, which is running, or one of its alternatives, makes a plain access.
    #[inline(always)]
    pub fn note_access(&mut self, thread: &Thread, bytes: Range<usize>, writes: bool) {
        if !self.is_active {
            return;
        }
        let history = &mut self.histories.as_mut_slice()[thread.id.index()];
        let sequence = thread.activity.sequence + 1;
        let accesses = match self.trial.is_running {
            true => &mut history.alternatives[self.trial.index].accesses,
            false if sequence >= history.first_tracked => &mut history.accesses,
            false => return,
        };
        accesses.push(Access {
            bytes,
            writes,
            sequence,
        });
    }

    pub fn stop_trials(&mut self) {
        self.trial.is_stopped = true;
    }

    /// The running thread is to go on with `reply`. Gives the context of its first alternative instead.
    pub fn begin_trial(&mut self, program: &mut Program, reply: Reply) -> Context {
        self.written(program);
        let thread = program.threads.running();
        self.trial.stack.copy_from(thread, thread.lowest);
        self.trial.real = Some(Real {
            reply,
            activity: thread.activity,
            sites: (thread.site, thread.loop_site),
            heap_end: program.memory.used_heap(thread.id).end,
        });
        (self.trial.is_running, self.trial.index) = (true, 0);
        self.histories[thread.id.index()].alternatives[0]
            .stack
            .restore(thread);
        answered(thread.context, reply)
    }

    /// The alternative has come to the `step` with this digest and is suspended there, or else has
    /// asked for something that cannot be undone. Gives the context to go on in.
    pub fn continue_trial(
        &mut self,
        program: &mut Program,
        step: Option<(u32, Context)>,
    ) -> Context {
        let real = self.trial.real.expect("a trial has begun");
        let thread = program.threads.running();
        let history = &mut self.histories[thread.id.index()];
        let alternative = &mut history.alternatives[self.trial.index];
        alternative.answers -= 1;
        if let Some((digest, context)) = step
            && digest == thread.pending.digest
            && alternative.answers > 0
        {
            return answered(context, real.reply);
        }
        let written = self.changes.undo(program);
        let thread = program.threads.running();
        alternative.answers = 1;
        alternative.outcome = step.map(|(digest, context)| {
            thread.context = context;
            alternative.stack.copy(thread);
            outcome(thread, digest, history.written.wrapping_add(written))
        });
        (thread.activity, (thread.site, thread.loop_site)) = (real.activity, real.sites);
        program.memory.truncate_heap(thread.id, real.heap_end);
        self.trial.stack.restore(thread);
        self.trial.index += 1;
        match history.alternatives.get(self.trial.index) {
            Some(next) => next.stack.restore(thread),
            None => (self.trial.is_running, self.has_run) = (false, true),
        }
        answered(thread.context, real.reply)
    }

    /// The running thread has come to its pending step. Whether one of its alternatives is now the same.
    pub fn has_converged(&mut self, program: &mut Program) -> bool {
        let written = self.written(program);
        let thread = &program.threads[program.threads.current];
        let (real, mut converged) = (outcome(thread, thread.pending.digest, written), false);
        let history = &mut self.histories[thread.id.index()];
        let accesses = std::mem::take(&mut history.accesses);
        history.retain_alternatives(|alternative| {
            let is_in_step = alternative.outcome.take() == Some(real);
            converged |= is_in_step
                && (alternative.stack).is_equivalent(thread, &mut self.liveness, &mut None)
                && accesses.are_covered(
                    &alternative.accesses,
                    alternative.quiet.clone(),
                    |access| may_race(program, access),
                );
            alternative.steps_left -= 1;
            is_in_step && alternative.steps_left > 0
        });
        history.accesses = accesses;
        converged
    }
}

/// Whether another thread might yet conflict with this `access` of the running one.
fn may_race(program: &Program, access: &Access) -> bool {
    let (running, address) = (
        &program.threads[program.threads.current],
        access.bytes.start,
    );
    // A write to a frame that is still there, which the states do not show, began a local's life.
    let is_own = match access.writes {
        true => running.slot.stack(),
        false => running.slot.stack().start..running.context.stack_pointer(),
    };
    let is_of = |thread: &Thread| {
        (thread.slot.stack().start..program.memory.used_heap(thread.id).end).contains(&address)
    };
    !is_own.contains(&address)
        && (program.threads.iter().any(is_of)
            || (program.image.statics().iter()).any(|it| it.contains(&address)))
}

fn answered(context: Context, reply: Reply) -> Context {
    // SAFETY: it is that of the running thread's stack as it now is, suspended at a step.
    unsafe { context.reply(reply) };
    context
}
