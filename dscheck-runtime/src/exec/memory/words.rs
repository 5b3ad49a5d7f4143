//! Which history of the graph each atomic word continues.

use super::checks::unordered_access;
use super::shadow::{Kind, Record, location_of};
use super::{Checked, Memory, Moment};
use crate::engine::{Event, Graph, LocationId, Word};
use crate::exec::finding::{Finding, Touch, TouchKind};
use crate::exec::step::RawWord;

const WAYS: usize = 32;

const CHANGED_UNSEEN: &str = "an atomic that other threads are using was changed where dscheck cannot see it: by code that is \
    not instrumented. Instrument every use of it";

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

#[inline(always)]
fn is_of(record: &Record, raw: RawWord) -> bool {
    record.start == raw.address && record.end == raw.address + raw.width as usize
}

impl Memory {
    /// Shows `visit` the record of each word that overlaps `raw`, with its index, until it gives a result.
    #[inline(always)]
    fn find_word<T>(
        &self,
        raw: RawWord,
        mut visit: impl FnMut(u32, &Record) -> Option<T>,
    ) -> Option<T> {
        let end = raw.address + raw.width as usize;
        self.shadow
            .find(raw.address, end, |index, record| match record.kind {
                Kind::Word => visit(index, record),
                _ => None,
            })
    }

    /// The newest history of a word at `address`, if there is one.
    #[inline(always)]
    pub fn location_at(&self, graph: &Graph, address: usize) -> LocationId {
        let cached = graph.location_if_at(self.words.0[way_of(address)], address);
        if cached.exists() {
            return cached;
        }
        self.look_up_location(graph, address)
    }

    #[inline(never)]
    fn look_up_location(&self, graph: &Graph, address: usize) -> LocationId {
        let mut newest = LocationId::NONE;
        self.find_word(RawWord { address, width: 1 }, |_, record| {
            let location = location_of(graph, record);
            if record.start == address
                && location.exists()
                && (!newest.exists() || location.0 > newest.0)
            {
                newest = location;
            }
            None::<()>
        });
        newest
    }

    /// The history of just this word, if other threads may still be using it.
    #[cold]
    fn history_in_use(&self, now: &Moment, raw: RawWord) -> LocationId {
        let location = self.find_word(raw, |_, record| {
            let location = location_of(now.graph, record);
            let is_it = is_of(record, raw) && unordered_access(now, location, false).is_some();
            (is_it && now.graph[location].word.width == raw.width).then_some(location)
        });
        location.unwrap_or(LocationId::NONE)
    }

    /// Atomic accesses that overlap, and are not of one word, race unless they are ordered or both read.
    #[inline(never)]
    pub(super) fn check_other_sizes(&self, now: &Moment, touch: &Touch, raw: RawWord) -> Checked {
        let only_reads = touch.kind == TouchKind::AtomicRead;
        let earlier = self.find_word(raw, |_, record| {
            let location = location_of(now.graph, record);
            let is_other = location.exists() && now.graph[location].word.width != raw.width;
            unordered_access(now, location, only_reads).filter(|_| is_other && !is_of(record, raw))
        });
        match earlier {
            None => Ok(()),
            Some(earlier) => Err(Box::new(Finding::Race {
                earlier,
                later: *touch,
            })),
        }
    }

    /// The history that a new access continues. There is none if the word has been initialised anew.
    #[inline(always)]
    pub fn history_of(&mut self, now: &Moment, raw: RawWord) -> Checked<(LocationId, Word)> {
        let (RawWord { address, width }, graph) = (raw, now.graph);
        let (initial, mut location) = (raw.read(), self.location_at(graph, address));
        if location.exists() && graph[location].word.width != width {
            location = self.history_in_use(now, raw);
        }
        if location.exists() {
            let word = graph[location].word;
            if graph.latest_value(location) == initial {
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
        self.check_block(now, &touch, raw.width.into())?;
        self.check_other_sizes(now, &touch, raw)?;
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
        let raw = RawWord {
            address: word.address,
            width: word.width,
        };
        let (mut own, mut is_mixed) = (None, false);
        self.find_word(raw, |index, record| {
            match is_of(record, raw) {
                true => own = Some(index),
                false => is_mixed = true,
            }
            None::<()>
        });
        self.has_mixed_sizes |= is_mixed;
        if let Some(index) = own {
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
