//! All that happens in one execution, kept only for the one that a report shows.

use super::finding::Touch;
use super::step::Step;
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

/// The return addresses of the running thread, for the entry that follows `entries`.
#[cold]
pub(super) fn frames_after(entries: &[Entry]) -> Vec<usize> {
    match entries.len() < MOST_WALKS {
        true => stack::Walk::here().addresses().to_vec(),
        false => Vec::new(),
    }
}

/// Adds what the running thread has just done, between two of its events.
#[cold]
pub(super) fn record(entries: &mut Vec<Entry>, thread: ThreadId, what: Happening) {
    let frames = match what {
        Happening::End | Happening::Panic(_) => frames_after(&[]),
        _ => frames_after(entries),
    };
    entries.push(Entry {
        thread,
        what,
        frames,
    });
}
