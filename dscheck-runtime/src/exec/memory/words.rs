//! Which history of the graph each atomic word continues.

use super::checks::unordered_access;
use super::shadow::{Kind, Record, location_of};
use super::{Checked, Memory, Moment};
use crate::engine::{Event, Graph, LocationId, Word};
use crate::exec::finding::{Finding, TouchKind};
use crate::exec::step::RawWord;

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

impl Memory {
    /// The index of the record of the word at `address`, and its location.
    #[inline(never)]
    fn word_record(&self, graph: &Graph, address: usize) -> Option<(u32, LocationId)> {
        self.shadow.find(address, address + 1, |index, record| {
            (matches!(record.kind, Kind::Word) && record.start == address)
                .then(|| (index, location_of(graph, record)))
        })
    }

    /// The history of the word at `address`, if it has one.
    #[inline(always)]
    pub fn location_at(&self, graph: &Graph, address: usize) -> LocationId {
        let cached = graph.location_if_at(self.words.0[way_of(address)], address);
        if cached.exists() {
            return cached;
        }
        self.word_record(graph, address)
            .map_or(LocationId::NONE, |(_, location)| location)
    }

    /// The history that a new access continues. There is none if the word has been initialised anew.
    #[inline(always)]
    pub fn history_of(&mut self, now: &Moment, raw: RawWord) -> Checked<(LocationId, Word)> {
        let (RawWord { address, width }, graph) = (raw, now.graph);
        let (initial, location) = (raw.read(), self.location_at(graph, address));
        if location.exists() {
            let word = graph[location].word;
            if word.width == width && graph.latest_value(location) == initial {
                return Ok((location, word));
            }
            self.end_history(now, location, raw)?;
        }
        let word = Word {
            address,
            width,
            initial,
        };
        Ok((LocationId::NONE, word))
    }

    /// The word of `location` has changed with no event, which is right only if nobody was using it.
    #[cold]
    fn end_history(&mut self, now: &Moment, location: LocationId, raw: RawWord) -> Checked {
        if unordered_access(now, location, false).is_none() {
            return Ok(());
        }
        let touch = now.touch(TouchKind::AtomicRead, raw.address);
        self.check_block(now, &touch)?;
        self.check_shadow(now, Kind::AtomicRead, &touch, raw.width.into(), "")?;
        Err(Box::new(Finding::Untraced {
            message: CHANGED_UNSEEN.to_owned(),
            site: now.site,
        }))
    }

    /// Notes that `first`, the first access to its location, has happened. The shadow knows of it
    /// already if it `is_checked`.
    #[inline(never)]
    pub fn begin_history(&mut self, graph: &Graph, first: &Event, is_checked: bool) {
        let (location, word) = (first.location, graph[first.location].word);
        self.words.0[way_of(word.address)] = location;
        if is_checked {
            return;
        }
        if let Some((index, _)) = self.word_record(graph, word.address) {
            return self.shadow.relocate_word(index, location.0);
        }
        let record = Record {
            start: word.address,
            end: word.address + usize::from(word.width),
            kind: Kind::Word,
            thread: first.thread,
            sequence: location.0,
            site: None,
            type_name: "",
        };
        self.shadow.add_word(record);
    }
}
