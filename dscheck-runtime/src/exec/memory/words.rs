//! Which history of the graph each atomic word continues.

use super::shadow::{Kind, Record};
use crate::engine::{EventId, LocationId, Word};
use crate::exec::step::Pending;
use crate::exec::{Executor, TouchKind};

const WAYS: usize = 32;

const CHANGED_UNSEEN: &str = "an atomic that other threads are using was changed where dscheck cannot see it: by code that is \
    not instrumented, or by an access of another size. Instrument every use of it";

/// A cache that spares most lookups in the shadow. An entry is written when its word's history
/// begins in an execution, so one that is left from an earlier execution is never asked about.
pub struct Words([LocationId; WAYS]);

impl Words {
    pub const EMPTY: Words = Words([LocationId::NONE; WAYS]);
}

#[inline(always)]
fn way_of(address: usize) -> usize {
    (address >> 3 ^ address >> 8) % WAYS
}

/// The word that a step accesses.
#[derive(Clone, Copy)]
pub struct RawWord {
    pub address: usize,
    pub width: u8,
}

impl RawWord {
    /// That of a step that accesses none.
    pub const NONE: RawWord = RawWord {
        address: 0,
        width: 0,
    };

    #[inline(always)]
    pub fn read(self) -> u64 {
        // SAFETY: `access` requires an aligned word of this width. A fault is reported as a crash.
        unsafe {
            match self.width {
                8.. => *(self.address as *const u64),
                4.. => *(self.address as *const u32) as u64,
                2.. => *(self.address as *const u16) as u64,
                _ => *(self.address as *const u8) as u64,
            }
        }
    }

    #[inline(always)]
    pub fn write(self, value: u64) {
        // SAFETY: as for `read`.
        unsafe {
            match self.width {
                8.. => *(self.address as *mut u64) = value,
                4.. => *(self.address as *mut u32) = value as u32,
                2.. => *(self.address as *mut u16) = value as u16,
                _ => *(self.address as *mut u8) = value as u8,
            }
        }
    }
}

impl Executor {
    /// The location that a word's record names, unless its events have been taken back since.
    #[inline(always)]
    pub(super) fn location_of(&self, word: &Record) -> LocationId {
        self.confirm(LocationId(word.sequence), word.start)
    }

    /// `location`, if the graph has it and it is at `address`.
    #[inline(always)]
    fn confirm(&self, location: LocationId, address: usize) -> LocationId {
        let all = self.graph.locations();
        if location.index() < all.len() && all[location.index()].word.address == address {
            location
        } else {
            LocationId::NONE
        }
    }

    /// The index of the record of the word at `address`, and its location.
    #[inline(never)]
    fn word_record(&self, address: usize) -> Option<(u32, LocationId)> {
        self.shadow.find(address, address + 1, |index, record| {
            (matches!(record.kind, Kind::Word) && record.start == address)
                .then(|| (index, self.location_of(record)))
        })
    }

    /// The history of the word at `address`, if it has one.
    #[inline(always)]
    pub(in crate::exec) fn location_at(&self, address: usize) -> LocationId {
        let cached = self.confirm(self.words.0[way_of(address)], address);
        if cached.exists() {
            return cached;
        }
        self.word_record(address)
            .map_or(LocationId::NONE, |(_, location)| location)
    }

    /// The history that a new access continues. There is none if the word has been initialised anew.
    #[inline(always)]
    pub(in crate::exec) fn history_of(&mut self, pending: &Pending) -> (LocationId, Word) {
        let RawWord { address, width } = pending.word;
        let (initial, location) = (pending.word.read(), self.location_at(address));
        if location.exists() {
            let word = self.graph[location].word;
            if word.width == width && self.graph.latest_value(location) == initial {
                return (location, word);
            }
            self.end_history(location, pending);
        }
        let word = Word {
            address,
            width,
            initial,
        };
        (LocationId::NONE, word)
    }

    /// The word of `location` has changed with no event, which is right only if nobody was using it.
    #[cold]
    fn end_history(&mut self, location: LocationId, pending: &Pending) {
        if self.unordered_access(location, false).is_some() {
            let touch = self.touch(TouchKind::AtomicRead, pending.word.address);
            self.check_block(&touch);
            self.check_shadow(Kind::AtomicRead, &touch, pending.word.width.into(), "");
            self.untraced(CHANGED_UNSEEN);
        }
    }

    /// Notes that `id`, the first access to its location, has happened.
    #[inline(never)]
    pub(in crate::exec) fn begin_history(&mut self, id: EventId, pending: &Pending) {
        let (location, start) = (self.graph[id].location, pending.word.address);
        if pending.word.read() != self.graph[location].word.initial {
            self.diverge(id, Some(pending));
        }
        self.words.0[way_of(start)] = location;
        if self.trail.covers(id.index()) {
            return;
        }
        if let Some((index, _)) = self.word_record(start) {
            return self.shadow.update(index, location.0, None);
        }
        let end = start + usize::from(pending.word.width);
        let word = Record {
            start,
            end,
            kind: Kind::Word,
            thread: self.current,
            sequence: location.0,
            site: None,
            type_name: "",
        };
        self.shadow.insert(word, end);
    }
}
