//! All that happens in one execution, kept only for the one that a report shows.

use super::step::Pending;
use super::{Executor, Step, Touch};
use crate::engine::{EventId, ThreadId};
use crate::platform::stack;

/// Walking a stack is slow, so the later entries of a long execution go without.
const MOST_WALKS: usize = 20_000;

/// One thing that a thread did.
#[derive(Clone, Debug)]
pub struct Entry {
    pub thread: ThreadId,
    pub what: Happening,
    /// The return addresses on the thread's stack, innermost first.
    pub frames: Vec<usize>,
}

/// What an [`Entry`] records.
#[derive(Clone, Copy, Debug)]
pub enum Happening {
    Event(EventId, Step),
    /// A plain access, an allocation or a free, and its size.
    Memory(Touch, usize),
    /// The panic with this index among the execution's.
    Panic(usize),
    /// A crash, something untraced or the clock ends the execution here.
    End,
}

impl Executor {
    #[cold]
    pub(super) fn record_event(&mut self, id: EventId, pending: &Pending) {
        self.record(Happening::Event(id, pending.step));
    }

    #[inline(always)]
    pub(super) fn record(&mut self, what: Happening) {
        if let Some(entries) = &mut self.recording {
            push(entries, self.current, what);
        }
    }
}

#[cold]
fn push(entries: &mut Vec<Entry>, thread: ThreadId, what: Happening) {
    // A bad stack can make the walk itself crash, which comes back here.
    if matches!(
        entries.last(),
        Some(Entry {
            what: Happening::End,
            ..
        })
    ) {
        return;
    }
    let walk = entries.len() < MOST_WALKS || matches!(what, Happening::End | Happening::Panic(_));
    entries.push(Entry {
        thread,
        what,
        frames: Vec::new(),
    });
    if let Some(entry) = entries.last_mut().filter(|_| walk) {
        entry.frames = stack::return_addresses();
    }
}
