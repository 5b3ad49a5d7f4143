//! Data races: two uses of the same memory that conflict and that happens-before does not order.
//!
//! Plain accesses are not events. A race is a failure, so what a racy read returns never matters.

use super::shadow::{Kind, Record};
use crate::engine::{EventId, LocationId, ThreadId, Word};
use crate::exec::schedule::read_word;
use crate::exec::step::site_of;
use crate::exec::thread::{Loan, Pending};
use crate::exec::{Executor, Finding, Happening, Shown, Site, Touch, TouchKind};

/// The kinds of plain access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plain {
    /// A read, or a `&` borrow of a value that has no cells.
    Read,
    /// A write.
    Write,
    /// A `&` borrow of a value that may have cells, inside which others may write.
    Shared,
    /// A `&mut` borrow: a write, except that the atomics inside are left alone.
    Unique,
}

const CHANGED_UNSEEN: &str = "an atomic that other threads are using was changed where dscheck cannot see it: by code that is \
    not instrumented, or by an access of another size. Instrument every use of it";

/// Whether two overlapping uses conflict.
#[inline(always)]
fn conflict(a: &Record, b: &Record) -> bool {
    use Plain::{Read, Shared, Unique, Write};
    // A smaller write may be to a cell within the borrowed value.
    let covers = |write: &Record, borrow: &Record| {
        let same_range = write.start == borrow.start && write.end == borrow.end;
        write.start <= borrow.start
            && borrow.end <= write.end
            && (!same_range || write.type_name == borrow.type_name)
    };
    match (a.kind, b.kind) {
        (Kind::Ordered { exclusive: one }, Kind::Ordered { exclusive: other }) => one || other,
        (Kind::Plain(_), Kind::Free) => true,
        (Kind::Plain(Read | Shared), Kind::Plain(Read | Shared)) => false,
        (Kind::Plain(Shared), Kind::Plain(Write | Unique)) => covers(b, a),
        (Kind::Plain(Write | Unique), Kind::Plain(Shared)) => covers(a, b),
        (Kind::Plain(_), Kind::Plain(_)) => true,
        (Kind::Plain(Write), Kind::AtomicRead) | (Kind::Plain(Read | Write), Kind::AtomicWrite) => {
            true
        }
        _ => false,
    }
}

impl Executor {
    /// Whether the running thread comes after what `thread` did before or at its event `sequence`.
    #[inline(always)]
    pub(super) fn follows(&self, thread: ThreadId, sequence: u32) -> bool {
        let last = self.threads.as_slice()[self.current.index()].last;
        thread.0 == self.current.0 || sequence <= self.graph.happens_before(last).of(thread)
    }

    /// As [`check_plain`](Self::check_plain), but the options may let it race.
    pub(in crate::exec) fn check_volatile(
        &mut self,
        kind: Plain,
        address: usize,
        size: usize,
        type_name: &'static str,
        site: Site,
    ) {
        if self.config.allows_volatile_races {
            self.note_plain(kind, address, size, site);
        } else {
            if !self.is_volatile(site) {
                self.volatile_sites.push(site);
            }
            self.check_plain(kind, address, size, type_name, site);
        }
    }

    /// Whether a volatile access has been seen on this line.
    pub fn is_volatile(&self, site: Site) -> bool {
        self.volatile_sites.contains(&site)
    }

    /// All that goes with a plain access but the check for a race with another.
    #[inline(always)]
    fn note_plain(&mut self, kind: Plain, address: usize, size: usize, site: Site) -> Touch {
        let thread = self.thread();
        thread.site = Some(site);
        if matches!(kind, Plain::Write | Plain::Unique) {
            thread.activity.changes = thread.activity.changes.wrapping_add(1);
            if matches!(kind, Plain::Unique) {
                let changes = thread.activity.changes;
                thread.wait.loan = Some(Loan {
                    address,
                    size,
                    changes,
                });
            }
        }
        if thread.detour.is_some() {
            self.touch_in_detour(kind, address, size);
        }
        let touch = self.touch(TouchKind::Plain(kind), address);
        self.record(Happening::Memory(touch, size));
        self.check_block(&touch);
        touch
    }

    #[inline]
    pub(in crate::exec) fn check_plain(
        &mut self,
        kind: Plain,
        address: usize,
        size: usize,
        type_name: &'static str,
        site: Site,
    ) {
        let touch = self.note_plain(kind, address, size, site);
        if self.unjoined != 0 {
            if matches!(kind, Plain::Read | Plain::Write) {
                self.words.forget_checks(address, size);
            }
            self.check_shadow(Kind::Plain(kind), &touch, size, type_name);
        }
    }

    #[inline(always)]
    pub(in crate::exec) fn check_atomic(&mut self, id: EventId, pending: &Pending) {
        // A primitive's bookkeeping is shared among threads that it must not order.
        if !matches!(pending.step.label.shown, Shown::Hidden)
            && self
                .words
                .needs_check(pending.address, self.current, self.graph[id].writes)
        {
            self.check_atomic_in_full(id, pending);
        }
    }

    fn check_atomic_in_full(&mut self, id: EventId, pending: &Pending) {
        let touch = self.atomic_touch(id);
        self.check_block(&touch);
        let kind = if self.graph[id].writes {
            Kind::AtomicWrite
        } else {
            Kind::AtomicRead
        };
        self.check_shadow(kind, &touch, pending.width.into(), "");
    }

    pub(in crate::exec) fn in_order(&mut self, address: usize, exclusive: bool) -> bool {
        let touch = self.touch(TouchKind::AtomicRead, address);
        self.unjoined == 0
            || self
                .note_use(Kind::Ordered { exclusive }, &touch, 1, "")
                .is_none()
    }

    #[inline(always)]
    pub(super) fn check_shadow(
        &mut self,
        kind: Kind,
        touch: &Touch,
        size: usize,
        type_name: &'static str,
    ) {
        if let Some(earlier) = self.note_use(kind, touch, size, type_name) {
            self.fail(Finding::Race {
                earlier,
                later: *touch,
            });
        }
    }

    /// Records a use, unless there is an earlier one that it races with.
    #[inline(always)]
    fn note_use(
        &mut self,
        kind: Kind,
        touch: &Touch,
        size: usize,
        type_name: &'static str,
    ) -> Option<Touch> {
        let Touch {
            thread,
            sequence,
            address: start,
            site,
            ..
        } = *touch;
        let new = Record {
            start,
            end: start.saturating_add(size.max(1)),
            kind,
            thread,
            sequence,
            site,
            type_name,
        };
        // What conflicts with a shared borrow covers all of it, and so its first byte.
        let listed_end = if matches!(kind, Kind::Plain(Plain::Shared)) {
            start + 1
        } else {
            new.end
        };
        let mut own = None;
        let raced = self.shadow.find(start, listed_end, |index, old| {
            if matches!(old.kind, Kind::Word) {
                return self.atomic_racing_with(kind, old);
            }
            if old.thread.0 == thread.0 {
                if old.kind == kind
                    && old.start == start
                    && old.end == new.end
                    && old.type_name.len() == type_name.len()
                {
                    own = Some(index);
                }
                return None;
            }
            (conflict(old, &new) && !self.follows(old.thread, old.sequence)).then_some(Touch {
                thread: old.thread,
                sequence: old.sequence,
                kind: if let Kind::Plain(plain) = old.kind {
                    TouchKind::Plain(plain)
                } else {
                    TouchKind::AtomicRead
                },
                address: old.start,
                site: old.site,
            })
        });
        match own {
            _ if raced.is_some() || !matches!(kind, Kind::Plain(_) | Kind::Ordered { .. }) => {}
            Some(index) => self.shadow.update(index, sequence, site),
            None => self.shadow.insert(new, listed_end),
        }
        raced
    }

    #[inline(always)]
    fn atomic_racing_with(&self, kind: Kind, word: &Record) -> Option<Touch> {
        match kind {
            Kind::Plain(Plain::Read) => self.unordered_access(self.location_of(word), true),
            Kind::Plain(Plain::Write) | Kind::Free => {
                self.unordered_access(self.location_of(word), false)
            }
            _ => None,
        }
    }

    /// An access to `location` that has happened, but not before the running thread's present.
    fn unordered_access(&self, location: LocationId, writes_only: bool) -> Option<Touch> {
        let before = self
            .graph
            .happens_before(self.threads[self.current.index()].last);
        let has_seen_all = self
            .threads
            .iter()
            .zip(before.0)
            .all(|(thread, &seen)| thread.activity.sequence <= seen);
        if has_seen_all || !location.exists() {
            return None;
        }
        let mut accesses = self.graph.accesses(location);
        let (id, _) = accesses.find(|(id, event)| {
            id.index() < self.cursor && (event.writes || !writes_only) && !before.contains(event)
        })?;
        Some(self.atomic_touch(id))
    }

    #[inline(always)]
    fn atomic_touch(&self, id: EventId) -> Touch {
        let event = &self.graph[id];
        Touch {
            thread: event.thread,
            sequence: event.sequence,
            kind: if event.writes {
                TouchKind::AtomicWrite
            } else {
                TouchKind::AtomicRead
            },
            address: self.graph[event.location].word.address,
            site: Some(site_of(event)),
        }
    }

    /// The location that a word's record names, unless its events have been taken back since.
    #[inline(always)]
    fn location_of(&self, word: &Record) -> LocationId {
        match self.graph.locations().get(word.sequence as usize) {
            Some(location) if location.word.address == word.start => LocationId(word.sequence),
            _ => LocationId::NONE,
        }
    }

    #[inline(always)]
    fn word_record(&self, address: usize) -> Option<(u32, LocationId)> {
        self.shadow.find(address, address + 1, |index, record| {
            (matches!(record.kind, Kind::Word) && record.start == address)
                .then(|| (index, self.location_of(record)))
        })
    }

    /// The history of the word at `address`, if it has one.
    #[inline(always)]
    pub(in crate::exec) fn location_at(&self, address: usize) -> LocationId {
        let cached = self.words.location(address);
        if self
            .graph
            .locations()
            .get(cached.index())
            .is_some_and(|location| location.word.address == address)
        {
            return cached;
        }
        self.word_record(address)
            .map_or(LocationId::NONE, |(_, location)| location)
    }

    /// The history that a new access continues. There is none if the word has been initialised anew.
    #[inline]
    pub(in crate::exec) fn history_of(&mut self, pending: &Pending) -> (LocationId, Word) {
        let Pending { address, width, .. } = *pending;
        // SAFETY: `access` requires a valid word.
        let initial = unsafe { read_word(address, width) };
        let location = self.location_at(address);
        if location.exists() {
            let word = self.graph[location].word;
            if word.width == width && self.graph.latest_value(location) == initial {
                return (location, word);
            }
            if self.unordered_access(location, false).is_some() {
                let touch = self.touch(TouchKind::AtomicRead, address);
                self.check_block(&touch);
                self.check_shadow(Kind::AtomicRead, &touch, width.into(), "");
                self.untraced(CHANGED_UNSEEN);
            }
        }
        (
            LocationId::NONE,
            Word {
                address,
                width,
                initial,
            },
        )
    }

    /// Notes that `id`, the first access to its location, has happened.
    pub(in crate::exec) fn begin_history(&mut self, id: EventId, pending: &Pending) {
        let location = self.graph[id].location;
        let Word {
            address: start,
            width,
            initial,
        } = self.graph[location].word;
        // SAFETY: `access` requires a valid word.
        if unsafe { read_word(start, width) } != initial {
            self.diverge(id, Some(pending));
        }
        self.words.begin(start, location);
        match self.word_record(start) {
            Some((index, _)) => self.shadow.update(index, location.0, None),
            None => {
                let end = start + usize::from(width);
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
    }
}
