//! Tells a wait from work in a loop that has no [`Loop`](super::Loop), so its locals are unknown.
//!
//! Such a loop shows itself by coming back to the same call. When some rounds in a row have been
//! alike, the execution is spent on a *probe*: the thread is given those answers again and again,
//! with no events, to see whether the loop ends by itself. The search then restarts, knowing which.
//! A loop that ends is explored in full. One that does not is a wait from its second like round on.

use crate::engine::{Event, EventId};
use crate::exec::facts::site_key;
use crate::exec::running::{active, enter};
use crate::exec::step::site_of;
use crate::exec::thread::Activity;
use crate::exec::{Executor, Feature, Finding, Site};

const ALIKE_BEFORE_PROBE: u32 = 8;
/// A loop that is still going after this many rounds of a probe is taken to be endless.
pub const PROBE_ROUNDS: u32 = 100_000;
/// How many calls a thread remembers. A loop with more of them in a round is not recognised.
const MOST_VISITS: usize = 64;
const MOST_BARE_YIELDS: u32 = 10 * PROBE_ROUNDS;

const WAITS_UNSEEN: &str = "a loop yields again and again with no traced step in between, so it waits for something that \
    dscheck cannot see, such as an atomic of std's. Use the one from `loom::sync` there";

/// A call that may be in a loop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeat {
    /// It lets others run, so the round may be a wait even if it writes, as a poll under a lock does.
    Yield,
    /// It reads a word. This counts only in rounds that neither yield nor change anything.
    Read,
}

/// What tells one loop's call from another's.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Call {
    depth: usize,
    /// The digest of the step before it.
    after: u32,
    site: Site,
}

struct Visit {
    call: Call,
    at: Activity,
    /// The rounds in a row that were alike and ended here.
    alike: u32,
}

/// The calls that a thread has made lately.
#[derive(Default)]
pub struct Visits {
    latest: Vec<Visit>,
    /// How many yields have followed the event with this number.
    bare_yields: (u32, u32),
}

impl Visits {
    pub fn clear(&mut self) {
        self.latest.clear();
        self.bare_yields = (0, 0);
    }
}

/// The probe that the execution in hand has become.
#[derive(Clone, Copy)]
pub struct Probe {
    call: Call,
    /// The fact that the loop is endless. Its complement is the fact that it is not.
    endless: u64,
    events: u32,
    rounds: u32,
}

/// The running thread is at a call that may be in a loop without hooks. Does nothing if not active.
#[inline]
pub fn may_repeat(kind: Repeat, site: Site) {
    if active() {
        enter(|executor| executor.visit(kind, site));
    }
}

impl Executor {
    #[inline(never)]
    fn visit(&mut self, kind: Repeat, site: Site) {
        let thread = self.this_thread();
        let call = Call {
            depth: thread.slot.stack().end - (&raw const kind).addr(),
            after: match thread.activity.sequence {
                0 => 0,
                _ => self.graph[thread.last].digest,
            },
            site,
        };
        match self.loops.probe {
            Some(probe) if probe.call == call && thread.wait.echoed.is_empty() => {
                self.continue_probe(probe);
            }
            Some(_) => {}
            None => {
                if kind == Repeat::Yield {
                    self.count_bare_yield(site);
                }
                self.end_round(kind, call);
            }
        }
    }

    /// A loop with no events waits for something that is not traced.
    fn count_bare_yield(&mut self, site: Site) {
        let thread = self.thread();
        let (after, count) = thread.wait.visits.bare_yields;
        let sequence = thread.activity.sequence;
        let count = if after == sequence { count + 1 } else { 1 };
        thread.wait.visits.bare_yields = (sequence, count);
        self.watchdog.stepped();
        if count == MOST_BARE_YIELDS {
            let (message, site) = (WAITS_UNSEEN.to_owned(), Some(site));
            self.fail(Finding::Untraced { message, site });
        }
    }

    fn end_round(&mut self, kind: Repeat, call: Call) {
        let thread = self.thread();
        let (at, visits) = (thread.activity, &mut thread.wait.visits.latest);
        let Some(index) = visits.iter().rposition(|visit| visit.call == call) else {
            if visits.len() == MOST_VISITS {
                visits.drain(..MOST_VISITS / 2);
            }
            return visits.push(Visit { call, at, alike: 1 });
        };
        let start = std::mem::replace(&mut visits[index].at, at);
        let events = at.sequence.saturating_sub(start.sequence);
        if events == 0 {
            return;
        }
        let wrote = at.writes != start.writes;
        let may_wait = at.effects == start.effects
            && (kind == Repeat::Yield || !wrote && at.pauses == start.pauses);
        let repeats = may_wait && self.repeats_itself(events, wrote);
        let alike = &mut self.thread().wait.visits.latest[index].alike;
        *alike = if repeats { *alike + 1 } else { 1 };
        if let rounds @ 2.. = *alike {
            self.judge_repetition(call, events, rounds);
        }
    }

    /// Whether the running thread's last `events` are like those before them.
    fn repeats_itself(&self, events: u32, wrote: bool) -> bool {
        let thread = self.this_thread();
        let earlier = |id: &EventId| Some(self.graph[*id].previous);
        let past = std::iter::successors(Some(thread.last), earlier).map(|id| &self.graph[id]);
        let answer = |event: &Event| match wrote || event.writes {
            true => event.value,
            false => event.source.0.into(),
        };
        let gist = |event| (answer(event), event.digest, event.variant);
        let round = past.clone().take(events as usize).map(gist);
        let before = past.skip(events as usize).take(events as usize).map(gist);
        thread.activity.sequence >= 2 * events && round.eq(before)
    }

    fn judge_repetition(&mut self, call: Call, events: u32, rounds: u32) {
        self.collect_round(events);
        let round = &self.this_thread().wait.round;
        let sites = round.iter().map(|&id| site_of(&self.graph[id]));
        // A loop that watches the clock is endless only while time stands still.
        let time_passes = u64::from(self.has(Feature::PassingTime));
        let place = (call.depth as u64) << 20 | u64::from(self.current.0) << 1 | time_passes;
        let endless = sites
            .chain([call.site])
            .fold(place, |key, site| key.rotate_left(7) ^ site_key(site, 0));
        if self.knows(endless) {
            self.loops.note_shortened(call.site);
            self.idle(None);
        } else if rounds == ALIKE_BEFORE_PROBE && !self.knows(!endless) {
            self.continue_probe(Probe {
                call,
                endless,
                events,
                rounds: 0,
            });
        }
    }

    fn continue_probe(&mut self, mut probe: Probe) {
        if probe.rounds == PROBE_ROUNDS {
            self.learn(probe.endless);
        }
        probe.rounds += 1;
        self.loops.probe = Some(probe);
        self.watchdog.stepped();
        self.collect_round(probe.events);
        self.echo_round();
    }

    /// To be called before a new event. If there is a probe, its loop has ended.
    #[inline(always)]
    pub(in crate::exec) fn end_probe(&mut self) {
        if let Some(probe) = &self.loops.probe {
            self.learn(!probe.endless);
        }
    }
}
