//! One execution as the executor recorded it.

use std::cell::RefCell;

use super::frames::{Frames, is_users};
use crate::engine::{EventId, ThreadId};
use crate::exec::{Entry, Executor, Happening, Panic, Site, Touch, TouchKind};
use crate::report::{Caller, Location};

pub struct Recorded<'a> {
    pub executor: &'a Executor,
    /// Empty if the execution could not be run again.
    pub entries: &'a [Entry],
    frames: RefCell<Frames>,
}

/// Where in the user's code something happened.
#[derive(Default)]
pub struct Position {
    pub location: Option<Location>,
    pub function: Option<String>,
    pub callers: Vec<Caller>,
}

impl<'a> Recorded<'a> {
    pub fn new(executor: &'a Executor, entries: &'a [Entry]) -> Recorded<'a> {
        Recorded {
            executor,
            entries,
            frames: RefCell::new(Frames::new()),
        }
    }

    fn last(&self, thread: ThreadId, wanted: impl Fn(&Happening) -> bool) -> Option<usize> {
        self.entries
            .iter()
            .rposition(|entry| entry.thread == thread && wanted(&entry.what))
    }

    pub fn entry_of_touch(&self, touch: &Touch) -> Option<usize> {
        let is_atomic = matches!(touch.kind, TouchKind::AtomicRead | TouchKind::AtomicWrite);
        self.last(touch.thread, |what| match what {
            Happening::Event(id, _) => {
                is_atomic && self.executor.graph()[*id].sequence == touch.sequence
            }
            Happening::Memory(other, _) => {
                (other.sequence, other.kind, other.address, other.site)
                    == (touch.sequence, touch.kind, touch.address, touch.site)
            }
            _ => false,
        })
    }

    pub fn entry_of_event(&self, id: EventId) -> Option<usize> {
        let thread = self.executor.graph().events().get(id.index())?.thread;
        self.last(
            thread,
            |what| matches!(what, Happening::Event(other, _) if *other == id),
        )
    }

    pub fn entry_of_panic(&self, panic: &Panic) -> Option<usize> {
        let is_it =
            |other: &Panic| other.message == panic.message && other.location == panic.location;
        self.last(panic.thread, |what| matches!(what, Happening::Panic(index) if is_it(&self.executor.panics()[*index])))
    }

    /// The entry for the moment at which a finding ended the execution.
    pub fn entry_of_end(&self) -> Option<usize> {
        self.entries
            .iter()
            .rposition(|entry| matches!(entry.what, Happening::End))
    }

    /// The position of something whose own line is known, unless that is not the user's.
    pub fn at(&self, entry: Option<usize>, known: Option<Location>) -> Position {
        let mut position = self.near(entry, None);
        if known.as_ref().is_some_and(is_users) || position.location.is_none() {
            // With `#[track_caller]` the line belongs to an outer call.
            let is_known = |call: &Caller| {
                known
                    .as_ref()
                    .is_some_and(|at| same_line(at, &call.location))
            };
            let is_innermost = known
                .iter()
                .zip(&position.location)
                .any(|(a, b)| same_line(a, b));
            if let Some(outer) = position
                .callers
                .iter()
                .position(is_known)
                .filter(|_| !is_innermost)
            {
                position.function = position
                    .callers
                    .drain(..=outer)
                    .next_back()
                    .map(|call| call.function);
            }
            position.location = known;
        }
        position
    }

    /// The position of something that has no line of its own, but came after `last_seen`.
    pub fn near(&self, entry: Option<usize>, last_seen: Option<Site>) -> Position {
        let addresses = entry.map_or(&[][..], |entry| &self.entries[entry].frames);
        let mut callers = self.frames.borrow_mut().users(addresses).into_iter();
        let (function, location) = callers
            .next()
            .map(|call| (call.function, call.location))
            .unzip();
        Position {
            location: location.or(last_seen.map(Location::from)),
            function,
            callers: callers.collect(),
        }
    }

    pub fn position_of_touch(&self, entry: Option<usize>, touch: &Touch) -> Position {
        match touch.kind {
            TouchKind::Allocate | TouchKind::Free => self.near(entry, touch.site),
            _ => self.at(entry, touch.site.map(Location::from)),
        }
    }
}

/// Debug information has the absolute path of a file that the compiler names by a relative one.
fn same_line(known: &Location, debug: &Location) -> bool {
    known.line == debug.line && debug.file.ends_with(&known.file)
}
