//! The rounds of a loop whose locals are known.
//!
//! Two kinds of round come close to being idle:
//! - One that writes but leaves things as they were, such as a poll under a lock. Others could
//!   notice it, so the first is kept and only a repetition is idle, unless another thread answered it.
//! - One that only moves a local, such as a back-off counter. After a few that read the same, the
//!   rest are *echoed*: given those same answers, with no events, until the loop ends by itself.
//!   So are [`Laps`] of several rounds.

use super::laps::Laps;
use super::rounds::values;
use crate::exec::facts::{salt, site_key};
use crate::exec::running::{active, enter, peek_thread};
use crate::exec::thread::{Activity, State};
use crate::exec::{Ending, Executor, Site};

/// Rounds that read the same before the rest are echoed, with and without a pause in them.
const ALIKE_WITH_PAUSE: u32 = 2;
const ALIKE_WITHOUT_PAUSE: u32 = 32;
/// A loop that is still going after this many echoed rounds is taken to be endless.
const MOST_ECHOES: u32 = 10_000;
/// Threads that overwrite each other's stores while they wait could do so for ever.
const MOST_OVERWRITES: u32 = 5;
/// The most events in a round that may still be a poll although it changes something.
const LONGEST_POLL: u32 = 32;

/// Rounds with no event and no change before other threads run, and before the loop is given up.
const EMPTY_BEFORE_YIELD: u32 = 1_000;
const EMPTY_BEFORE_STUCK: u32 = 2_000_000;

/// One run of a loop.
pub struct Loop {
    begun: bool,
    /// The thread's counts and the hash of its locals when the round began.
    start: Activity,
    locals: u64,
    past: Past,
}

/// What the rounds before this one were like.
#[derive(Clone, Copy)]
enum Past {
    Busy,
    /// This many had no event and changed nothing.
    Empty(u32),
    /// This many changed no local and wrote the same. The last left memory as it was if `neutral`.
    Wrote {
        signature: u64,
        neutral: bool,
        rounds: u32,
        /// See [`Executor::answers_of_others`].
        answers: u64,
    },
    /// This many made the same steps and left the words as they were, but changed something else.
    Polled {
        signature: u64,
        rounds: u32,
    },
    /// This many wrote nothing and read the same. Those before them that wrote nothing make `laps`.
    Alike {
        signature: u64,
        rounds: u32,
        laps: Laps,
    },
    /// This many were echoes of the thread's last `events`, or of a part of them if those are a lap.
    Echoed {
        events: u32,
        rounds: u32,
        is_lap: bool,
    },
}

impl Loop {
    /// A loop that has not begun.
    #[allow(clippy::new_without_default)]
    #[inline(always)]
    pub const fn new() -> Loop {
        Loop {
            begun: false,
            start: Activity::NONE,
            locals: 0,
            past: Past::Busy,
        }
    }

    /// Begins a round. `locals` is a hash of the locals that outlive a round and may change in one.
    #[inline(always)]
    pub fn round(&mut self, locals: u64, site: Site) {
        if active() {
            self.next_round(Some(locals), site);
        }
    }

    /// Begins a round of a loop whose locals change every time.
    #[inline(always)]
    pub fn counted_round(&mut self, site: Site) {
        // Until a thread has paused, there is nothing to find out about a loop that counts.
        let has_paused = peek_thread(|thread| {
            thread.wait.site = Some(site);
            thread.activity.pauses != 0
        });
        if matches!(has_paused, Some(true)) {
            self.next_round(None, site);
        }
    }

    fn next_round(&mut self, locals: Option<u64>, site: Site) {
        enter(|executor| {
            let now = executor.thread().activity;
            let only_counts = locals.is_none() && now.pauses == self.start.pauses;
            if !self.begun || only_counts || now.effects != self.start.effects {
                self.past = Past::Busy;
            } else {
                self.past = executor.judge(self, locals == Some(self.locals), site);
            }
            let thread = executor.thread();
            (self.begun, self.start) = (true, thread.activity);
            (thread.wait.site, thread.wait.loan) = (Some(site), None);
            if let Some(locals) = locals {
                (self.locals, thread.wait.possible) = (locals, true);
            }
        });
    }
}

impl Executor {
    /// Acts on the round of `run` that has just ended.
    fn judge(&mut self, run: &Loop, same_locals: bool, site: Site) -> Past {
        let (start, now) = (&run.start, self.thread().activity);
        let unchanged = same_locals
            && now.changes == start.changes
            && now.allocations - start.allocations == now.frees - start.frees;
        let (events, wrote) = (now.sequence - start.sequence, now.writes != start.writes);
        match run.past {
            Past::Echoed {
                events: real,
                rounds,
                is_lap,
            } if events == 0 => return self.echo(real, is_lap, rounds, unchanged, site),
            Past::Echoed { .. } => return Past::Busy,
            Past::Empty(rounds) if events == 0 && unchanged => {
                return self.spin_unseen(rounds, site);
            }
            // A lap may have a round in which the thread passes over itself.
            Past::Alike { laps, .. } if events == 0 && !unchanged => {
                let (signature, rounds) = (0, 0);
                return Past::Alike {
                    signature,
                    rounds,
                    laps,
                };
            }
            _ if events == 0 => {
                return if unchanged {
                    Past::Empty(1)
                } else {
                    Past::Busy
                };
            }
            _ if wrote && !unchanged => return self.judge_changing(run, events, site),
            _ => self.collect_round(events),
        }
        // Taking a round back would not take back its allocations, and later addresses would differ.
        let reversible = now.allocations == start.allocations;
        if wrote {
            return self.judge_writing(run, reversible, site);
        }
        if unchanged {
            self.idle(reversible.then_some(start));
            return run.past;
        }
        self.judge_moving(run, events, now.pauses != start.pauses, site)
    }

    /// The round wrote nothing, but moved something of its own.
    fn judge_moving(&mut self, run: &Loop, events: u32, paused: bool, site: Site) -> Past {
        let signature = self.round_signature(|graph, id| {
            if graph[id].writes {
                graph[id].value
            } else {
                graph[id].source.0.into()
            }
        });
        let (rounds, mut laps) = match run.past {
            Past::Alike {
                signature: before,
                rounds,
                laps,
            } => (if before == signature { rounds + 1 } else { 1 }, laps),
            _ => (1, Laps::ending_with(signature)),
        };
        let enough = match paused {
            true => ALIKE_WITH_PAUSE,
            false => ALIKE_WITHOUT_PAUSE,
        };
        let (events, is_lap) = match laps.add(signature, events, paused) {
            _ if rounds >= enough => (events, false),
            // With no pause it is likelier to be long work that looks at a flag now and then.
            Some(lap) if lap.paused && lap.alike >= ALIKE_WITH_PAUSE => (lap.events, true),
            _ => {
                return Past::Alike {
                    signature,
                    rounds,
                    laps,
                };
            }
        };
        self.loops.note_shortened(site);
        let endless = self.knows(site_key(site, salt::ENDLESS));
        self.echo(events, is_lap, 0, endless, site)
    }

    fn judge_changing(&mut self, run: &Loop, events: u32, site: Site) -> Past {
        if events > LONGEST_POLL {
            return Past::Busy;
        }
        self.collect_round(events);
        let round = &self.this_thread().wait.round;
        if !self.graph.restores(round) {
            return Past::Busy;
        }
        let signature = self.round_signature(values);
        let rounds = match run.past {
            Past::Polled {
                signature: before,
                rounds,
            } if before == signature && !self.round_had_news() => rounds + 1,
            _ => 1,
        };
        self.note_polled_round();
        if self.polls_in_vain(site, rounds, events as usize) {
            self.loops.note_shortened(site);
            self.thread().wait.presumed = true;
            self.thread().wait.site = Some(site);
            self.idle(None);
            self.thread().wait.presumed = false;
            return Past::Busy;
        }
        Past::Polled { signature, rounds }
    }

    fn judge_writing(&mut self, run: &Loop, reversible: bool, site: Site) -> Past {
        let signature = self.round_signature(values);
        let round = &self.this_thread().wait.round;
        let neutral = self.graph.restores(round);
        let answers = if neutral { self.answers_of_others() } else { 0 };
        let rounds = match run.past {
            Past::Wrote {
                neutral: true,
                answers: before,
                rounds,
                ..
            } if neutral => {
                if answers == 0 || answers == before {
                    self.idle(reversible.then_some(&run.start));
                    return run.past;
                }
                if rounds > MOST_OVERWRITES {
                    // It is no wait, so to be left waiting would be no livelock.
                    self.loops.note_shortened(site);
                    self.end(Ending::Blocked);
                }
                rounds + 1
            }
            Past::Wrote {
                signature: before,
                rounds,
                ..
            } if before == signature => rounds + 1,
            _ => 1,
        };
        if rounds > MOST_OVERWRITES && answers == 0 && self.graph.stores_blindly(round) {
            self.loops.note_shortened(site);
            self.idle(None);
        }
        Past::Wrote {
            signature,
            neutral,
            rounds,
            answers,
        }
    }

    /// Has the next round echo the thread's last `events`, unless it would never end that way.
    fn echo(&mut self, events: u32, is_lap: bool, rounds: u32, endless: bool, site: Site) -> Past {
        self.collect_round(events);
        if endless {
            self.idle(None);
            return Past::Busy;
        }
        if rounds == MOST_ECHOES {
            self.learn(site_key(site, salt::ENDLESS));
        }
        if !(is_lap && self.this_thread().wait.is_echoing()) {
            self.echo_round();
        }
        Past::Echoed {
            events,
            is_lap,
            rounds: rounds + 1,
        }
    }

    /// A loop on plain memory. Letting the others run shows the race that would end it.
    fn spin_unseen(&mut self, rounds: u32, site: Site) -> Past {
        if rounds == EMPTY_BEFORE_YIELD || rounds == EMPTY_BEFORE_STUCK {
            let thread = self.thread();
            thread.wait.round.clear();
            thread.wait.watched.clear();
            thread.wait.site = Some(site);
            thread.state = if rounds == EMPTY_BEFORE_YIELD {
                State::Postponed
            } else {
                State::Spinning
            };
            self.wait_for_turn();
        }
        Past::Empty(rounds.wrapping_add(1))
    }
}
