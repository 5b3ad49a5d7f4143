//! Finds that a thread has come back to a state that it was in before.

use super::bound::{self, Round};
use super::snapshot::Snapshot;
use super::{Detail, Program, RunAgain, Spinning};
use crate::engine::{Action, Event, EventId, Graph, Mark, Repetition, ThreadId};
use crate::exec::facts::{Facts, Feature, persisting_key, probing_key, salt, site_key};
use crate::exec::threads::{Activity, Thread};

/// In a loop with no step, states are compared for [`COMPARED`] rounds after so many.
const FIRST_COMPARED: u32 = 1 << 10;
const COMPARED: u32 = 1 << 6;
/// That is done again after so many more rounds, and then each time that their number has doubled.
const PERIOD: u32 = 1 << 16;

/// What the rules go by, besides the state of the program.
pub struct Rules<'a> {
    pub graph: &'a Graph,
    pub facts: &'a Facts,
    /// The option `rounds`.
    pub rounds: u32,
    /// Whether the search lets a thread run on for as long as it can.
    pub may_starve: bool,
    pub is_ported: bool,
}

/// What a thread's arrival at a step has shown. A round that it speaks of is the thread's
/// [`Wait::round`](super::Wait::round).
pub enum Arrival {
    GoesOn,
    /// The round has had no effect. It can be taken back if the thread's activity before it is given.
    Idle(Option<Activity>),
    /// The round ended as it began, but others could see its stores, and the bound is used up.
    Endless,
}

/// Whether rounds are counted from one such step to the next.
#[inline(always)]
pub(super) fn may_begin_round(action: Action) -> bool {
    match action {
        Action::Access(op) => op.reads(),
        Action::Choose { spurious, .. } => !spurious,
        _ => matches!(action, Action::Mark(Mark::BlockStart)),
    }
}

/// The last event of `thread` that was the same step as its pending one, from the event `from` back.
#[inline(always)]
fn last_visit<'a>(
    graph: &'a Graph,
    thread: &Thread,
    mut from: EventId,
) -> Option<(EventId, &'a Event)> {
    let is_access = matches!(thread.pending.action, Action::Access(_));
    while from.exists() && from.0 >= thread.spawn.0 {
        let event = &graph[from];
        // The end of a block has the digest of its start.
        if event.digest == thread.pending.digest
            && event.thread.0 == thread.id.0
            && (is_access || may_begin_round(event.action))
        {
            return Some((from, event));
        }
        from = if is_access {
            event.previous_access
        } else {
            event.previous
        };
    }
    None
}

impl Spinning {
    /// Looks at the running thread, whose pending step is not in the graph, and sets its `repetition`.
    #[inline(always)]
    pub fn arrive(&mut self, program: &mut Program, rules: &Rules) -> Result<Arrival, RunAgain> {
        let (graph, thread) = (rules.graph, program.threads.running());
        thread.repetition = Repetition {
            since: thread.activity.visible,
            ..Repetition::NONE
        };
        let history = &mut self.histories.as_mut_slice()[thread.id.index()];
        if self.is_active && history.prune(&thread.activity) {
            thread.repetition.since = history.since(&thread.activity);
        }
        let newest = match thread.pending.action {
            action if !may_begin_round(action) => return Ok(Arrival::GoesOn),
            Action::Access(_) => match program
                .memory
                .location_at(graph, thread.pending.word.address)
            {
                location if location.exists() => graph[location].last_access,
                _ => return Ok(Arrival::GoesOn),
            },
            _ => thread.last,
        };
        match last_visit(graph, thread, newest) {
            Some(visit) => self.end_round(program, rules, visit),
            None => Ok(Arrival::GoesOn),
        }
    }

    #[inline(never)]
    fn end_round(
        &mut self,
        program: &mut Program,
        rules: &Rules,
        (id, first): (EventId, &Event),
    ) -> Result<Arrival, RunAgain> {
        let (graph, thread) = (rules.graph, program.threads.running());
        // The rounds of a loop around an atomic block are counted from the block's start.
        if matches!(graph.open_block(), Some(start) if start.0 > id.0 && graph[start].thread == thread.id)
        {
            return Ok(Arrival::GoesOn);
        }
        let (activity, start) = (thread.activity, first.sequence);
        let further = if first.reads {
            first.previous_access
        } else {
            first.previous
        };
        let round = Round {
            first,
            reads_the_same: matches!(last_visit(graph, thread, further), Some((_, it)) if it.value == first.value),
            has_paused: activity.paused > start,
            wrote_plain: activity.wrote_plain > start,
            wrote_word: activity.wrote_word > start,
            is_endless: !rules.facts.0.is_empty()
                && rules
                    .facts
                    .knows(site_key(thread.pending.step.site, salt::ENDLESS)),
        };
        let (mut is_quiet, mut restores) =
            (start >= activity.visible, start >= activity.wrote_word);
        if !restores && start >= activity.effect && (is_quiet || round.reads_the_same) {
            self.collect_round(graph, thread, start);
            restores = graph.restores(&self.waits[thread.id.index()].round);
            is_quiet &= !self.is_probed(program, rules);
        }
        let thread = program.threads.running();
        let undoes_stores = restores && !is_quiet && round.reads_the_same;
        let cycle = match is_quiet {
            _ if activity.repeats > activity.sequence => {
                self.require(first.tag, Detail::Stack)?;
                self.collect_round(graph, thread, start);
                restores.then_some(None)
            }
            true if restores => self.find_cycle(program, rules, first, activity.visible)?,
            false if undoes_stores => self.find_cycle(program, rules, first, activity.effect)?,
            _ => None,
        };
        if let (true, Some(before)) = (is_quiet, cycle) {
            return Ok(Arrival::Idle(before));
        }
        let kind = match undoes_stores {
            true if cycle.is_some() || round.has_paused && !round.wrote_plain => {
                bound::Kind::Undone
            }
            _ if !is_quiet && !restores => bound::Kind::Stored,
            _ => bound::Kind::Quiet,
        };
        let (thread, rounds) = (program.threads.running(), round.count(kind, rules));
        // Else a round that is put off while it holds a lock would take that again before anyone else could.
        let is_put_off = round.reads_the_same && self.was_put_off(graph, first);
        let is_bounded = rounds > rules.rounds || is_put_off;
        let is_starved = is_bounded
            && !is_put_off
            && matches!(kind, bound::Kind::Quiet)
            && !round.is_endless
            && self.may_starve(thread, rules);
        let repetition = &mut thread.repetition;
        (repetition.rounds, repetition.is_bounded) = (rounds, is_bounded);
        (repetition.is_starved, repetition.wrote_word) = (is_starved, round.wrote_word);
        repetition.undoes_stores = undoes_stores;
        Ok(match is_bounded && cycle.is_some() {
            true => Arrival::Endless,
            false => Arrival::GoesOn,
        })
    }

    /// Whether `thread`'s loop might yet give up. One that recurs would only overflow its stack.
    fn may_starve(&self, thread: &Thread, rules: &Rules) -> bool {
        let pending = &thread.pending;
        let key = persisting_key(pending.step.site, pending.word.address, thread.id);
        let mut snapshots = self.histories[thread.id.index()].snapshots.iter();
        let last = snapshots.rfind(|it| it.digest == pending.digest);
        let recurs = (last.and_then(|it| it.stack.context))
            .is_some_and(|it| it.stack_pointer() > thread.context.stack_pointer());
        // Tests for loom count on meeting their deadlines.
        let has_deadline = rules.is_ported && thread.clock_readings != 0;
        rules.may_starve && !recurs && !has_deadline && !rules.facts.knows(key)
    }

    /// Whether another thread could tell that the running one has held a lock in its round.
    fn is_probed(&self, program: &Program, rules: &Rules) -> bool {
        let (graph, own) = (rules.graph, program.threads.current);
        let round = self.waits[own.index()].round.iter().map(|&id| &graph[id]);
        rules.facts.has(Feature::PolledLock)
            && round.filter(|it| it.changes_memory()).any(|write| {
                let address = graph[write.location].word.address;
                let mut others = (0..program.threads.count() as u32)
                    .map(ThreadId)
                    .filter(|&it| it != own);
                others.any(|other| rules.facts.knows(probing_key(address, other)))
            })
    }

    /// Looks for the running thread's state among those that it had at the same step, from its event
    /// `floor` on. If that is found, gives what [`Arrival::Idle`] takes, and collects the round.
    fn find_cycle(
        &mut self,
        program: &mut Program,
        rules: &Rules,
        last: &Event,
        floor: u32,
    ) -> Result<Option<Option<Activity>>, RunAgain> {
        self.require(last.tag, Detail::Stack)?;
        let index = program.threads.current.index();
        let (mut at, mut differing) = (self.histories.as_slice()[index].snapshots.len(), None);
        while at > 0 {
            at -= 1;
            let (thread, history) = (program.threads.running(), &self.histories.as_slice()[index]);
            let snapshot = &history.snapshots.as_slice()[at];
            if snapshot.sequence() < floor {
                break;
            }
            if snapshot.digest != last.digest
                || snapshot.activity.readings != thread.activity.readings
                || !snapshot
                    .stack
                    .is_equivalent(thread, &mut self.liveness, &mut differing)
            {
                continue;
            }
            let (before, written) = (snapshot.activity, snapshot.written);
            let has_published =
                history.published > before.sequence && floor == thread.activity.visible;
            self.require(last.tag, Detail::Memory)?;
            if has_published || written != Some(self.written(program)) {
                continue;
            }
            let thread = program.threads.running();
            self.collect_round(rules.graph, thread, before.sequence + 1);
            let only_read = before.sequence + 1 >= thread.activity.wrote_word;
            if only_read
                || rules.graph.restores(&self.waits[index].round)
                    && (floor != thread.activity.visible || !self.is_probed(program, rules))
            {
                // Taking a round back would not take back its allocations, and later addresses would differ.
                let allocations = program.threads.running().activity.allocations;
                return Ok(Some((before.allocations == allocations).then_some(before)));
            }
        }
        Ok(None)
    }

    /// Whether the state of a thread should be [compared](Self::repeats_without_step) in the round
    /// with this number since its last event.
    #[inline(always)]
    pub fn compares_round(number: u32) -> bool {
        number & (PERIOD - COMPARED) == FIRST_COMPARED
    }

    /// Whether the running thread, in a loop with no step, is in a state that it has been in.
    pub fn repeats_without_step(&mut self, program: &mut Program) -> bool {
        let thread = program.threads.running();
        let (number, index) = (thread.activity.rounds_without_step, thread.id.index());
        let history = &mut self.histories[index];
        if number % COMPARED == 0 && (number / PERIOD).count_ones() <= 1 {
            self.is_active = true;
            history.without_step = Some(Snapshot {
                written: None,
                ..history.snapshot(thread, 0)
            });
            return false;
        }
        let is_last = number % COMPARED == COMPARED - 1;
        let repeats = |it: &mut Snapshot| {
            it.activity.readings == thread.activity.readings
                && it
                    .stack
                    .is_equivalent(thread, &mut self.liveness, &mut None)
        };
        let repeated = history.without_step.as_mut().is_some_and(repeats);
        let written = repeated.then(|| self.written(program));
        let history = &mut self.histories[index];
        // Memory is watched only once the stack has repeated, and until it does so again.
        let before = history.without_step.as_ref().and_then(|it| it.written);
        match &mut history.without_step {
            Some(first) if !is_last && (before.is_none() || !repeated) => {
                first.written = before.or(written);
            }
            _ => history.without_step = None,
        }
        history.prune(&program.threads.running().activity);
        repeated && before == written
    }
}
