//! All that happens in one execution, kept only for the one that a report shows.

use super::{Executor, Step, Touch};
use crate::engine::{EventId, ThreadId};

/// One thing that a thread did.
#[derive(Clone, Debug)]
pub struct Entry {
    pub thread: ThreadId,
    pub what: Happening,
}

/// What an [`Entry`] records.
#[derive(Clone, Copy, Debug)]
pub enum Happening {
    Event(EventId, Step),
    /// A plain access, an allocation or a free, and its size.
    Memory(Touch, usize),
    /// The panic with this index among the execution's.
    Panic(usize),
}

impl Executor {
    #[inline(always)]
    pub(super) fn record(&mut self, what: Happening) {
        if let Some(entries) = &mut self.recording {
            push(entries, self.current, what);
        }
    }
}

#[cold]
fn push(entries: &mut Vec<Entry>, thread: ThreadId, what: Happening) {
    entries.push(Entry { thread, what });
}
