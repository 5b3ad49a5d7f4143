//! Which lane of the vector clocks counts each thread's events.
//!
//! A thread whose spawn happens after another's end continues that one's lane. The events of a lane
//! are then still ordered by happens-before, so one number says which of them a view holds, and the
//! clocks are only as wide as the program is concurrent. A copy of a graph can keep the lanes, since
//! with a spawn it keeps all that came before in the lane.

use super::{Graph, View};
use crate::engine::{Action, EventId, ThreadId};

/// What the graph keeps about a thread.
#[derive(Clone, Copy)]
pub(super) struct Thread {
    /// Its last event, or its spawn.
    pub last: EventId,
    pub lane: u32,
    /// How many events the lane had before it.
    pub epoch_before: u32,
    /// The thread that had the lane before it.
    pub predecessor: Option<ThreadId>,
}

impl Thread {
    /// The main thread at its start, and any that has not been spawned.
    pub const NEW: Thread = Thread {
        last: EventId::NONE,
        lane: 0,
        epoch_before: 0,
        predecessor: None,
    };
}

impl Graph {
    /// The length of every [`View`].
    #[inline(always)]
    pub fn lanes(&self) -> usize {
        self.clocks.lanes()
    }

    /// Whether `view` holds the event of `thread` with this [`sequence`](crate::engine::Event::sequence).
    /// That may be the thread's next, which no view holds, or 0, which all do.
    #[inline(always)]
    pub fn has_seen(&self, view: View<'_>, thread: ThreadId, sequence: u32) -> bool {
        let thread = &self.threads.as_slice()[thread.index()];
        thread.epoch_before + sequence <= view.0[thread.lane as usize] || sequence == 0
    }

    /// The lane of `thread`. All that its earlier threads did happens before `thread` starts.
    #[inline(always)]
    pub fn lane_of(&self, thread: ThreadId) -> u32 {
        self.threads.as_slice()[thread.index()].lane
    }

    /// Gives a lane to `child`, whose `spawn` is the newest event and has its clocks.
    pub(super) fn add_thread(&mut self, child: ThreadId, spawn: EventId) {
        let before = self.happens_before(spawn);
        let mut lane = 0;
        while lane < self.holders.len() && !self.is_free(self.holders.as_slice()[lane], before) {
            lane += 1;
        }
        if lane == self.holders.len() {
            self.holders.push(None);
            if lane == self.lanes() {
                self.clocks.widen(self.events.len());
            }
        }
        if child.index() >= self.threads.len() {
            self.threads.resize(child.index() + 1, Thread::NEW);
        }
        self.threads.as_mut_slice()[child.index()] = Thread {
            last: spawn,
            lane: lane as u32,
            epoch_before: self.happens_before(spawn).0[lane],
            predecessor: self.holders.as_mut_slice()[lane].replace(child),
        };
    }

    /// Whether the lane of `holder` has no event to come, and none that is not in `before`.
    #[inline(always)]
    fn is_free(&self, holder: Option<ThreadId>, before: View<'_>) -> bool {
        let Some(holder) = holder else { return true };
        let last = &self[self.last_of(holder)];
        matches!(last.action, Action::Finish) && before.contains(last)
    }

    /// Undoes [`add_thread`](Self::add_thread), but remembers the lane.
    #[inline(always)]
    pub(super) fn remove_thread(&mut self, child: ThreadId) {
        let thread = &mut self.threads.as_mut_slice()[child.index()];
        thread.last = EventId::NONE;
        self.holders.as_mut_slice()[thread.lane as usize] = thread.predecessor;
    }

    /// Undoes [`remove_thread`](Self::remove_thread), for a `spawn` that has been copied.
    #[inline(always)]
    pub(super) fn restore_thread(&mut self, child: ThreadId, spawn: EventId) {
        let thread = &mut self.threads.as_mut_slice()[child.index()];
        thread.last = spawn;
        self.holders.as_mut_slice()[thread.lane as usize] = Some(child);
    }
}
