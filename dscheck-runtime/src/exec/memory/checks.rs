//! Data races: two uses of the same memory that conflict and that happens-before does not order.
//!
//! Plain accesses are not events. A race is a failure, so what a racy read returns never matters.

use super::cells::is_whole_write;
use super::shadow::{Kind, Record};
use crate::engine::{EventId, LocationId, View};
use crate::exec::loops::Loan;
use crate::exec::step::{Pending, site_of};
use crate::exec::{Executor, Finding, Shown, Site, Touch, TouchKind};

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

/// Whether two overlapping uses conflict.
#[inline(always)]
fn conflict(a: &Record, b: &Record) -> bool {
    use Plain::{Read, Shared, Unique, Write};
    // A smaller write may be to a cell within the borrowed value.
    let covers = |write: &Record, borrow: &Record| {
        let same_range = write.start == borrow.start && write.end == borrow.end;
        write.start <= borrow.start
            && borrow.end <= write.end
            && (!same_range || is_whole_write(write.type_name, borrow.type_name))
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

#[inline(always)]
fn touch_of(record: &Record) -> Touch {
    Touch {
        thread: record.thread,
        sequence: record.sequence,
        kind: match record.kind {
            Kind::Plain(plain) => TouchKind::Plain(plain),
            _ => TouchKind::AtomicRead,
        },
        address: record.start,
        site: record.site,
    }
}

impl Executor {
    /// The events that happen before the running thread's present.
    #[inline(always)]
    pub(super) fn past(&self) -> View<'_> {
        self.graph.happens_before(self.this_thread().last)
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
            let touch = self.touch(TouchKind::Plain(kind), address);
            self.check_block(&touch);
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

    /// All that goes with a plain access but its checks.
    #[inline(always)]
    fn note_plain(&mut self, kind: Plain, address: usize, size: usize, site: Site) {
        let thread = self.thread();
        thread.site = Some(site);
        if matches!(kind, Plain::Write | Plain::Unique) {
            thread.activity.note_change();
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
        self.record_memory(TouchKind::Plain(kind), address, size);
    }

    #[inline(always)]
    pub(in crate::exec) fn check_plain(
        &mut self,
        kind: Plain,
        address: usize,
        size: usize,
        type_name: &'static str,
        site: Site,
    ) {
        self.note_plain(kind, address, size, site);
        if !self.trail.covers(self.cursor) {
            self.check_new_plain(kind, address, size, type_name);
        }
    }

    #[inline(never)]
    fn check_new_plain(
        &mut self,
        kind: Plain,
        address: usize,
        size: usize,
        type_name: &'static str,
    ) {
        let touch = self.touch(TouchKind::Plain(kind), address);
        self.check_block(&touch);
        if self.unjoined != 0 {
            self.check_shadow(Kind::Plain(kind), &touch, size, type_name);
        }
    }

    #[inline(always)]
    pub(in crate::exec) fn check_atomic(&mut self, id: EventId, pending: &Pending) {
        let is_safe = self.is_in_checked_block(pending.word.address)
            && !self.shadow.may_be_data(pending.word.address);
        // A primitive's bookkeeping is shared among threads that it must not order.
        if !is_safe && !matches!(pending.step.label.shown, Shown::Hidden) {
            self.check_atomic_in_full(id, pending);
        }
    }

    #[inline(never)]
    fn check_atomic_in_full(&mut self, id: EventId, pending: &Pending) {
        let touch = self.atomic_touch(id);
        self.check_block(&touch);
        if self.shadow.may_be_data(pending.word.address) {
            let kind = if self.graph[id].writes {
                Kind::AtomicWrite
            } else {
                Kind::AtomicRead
            };
            self.check_shadow(kind, &touch, pending.word.width.into(), "");
        }
    }

    #[inline(always)]
    pub(in crate::exec) fn in_order(&mut self, address: usize, exclusive: bool) -> bool {
        if self.unjoined == 0 || self.trail.covers(self.cursor) {
            return true;
        }
        let touch = self.touch(TouchKind::AtomicRead, address);
        self.note_use(Kind::Ordered { exclusive }, &touch, 1, "")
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

    /// Records a use by the running thread, unless there is an earlier one that it races with.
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
        let end = start.saturating_add(size.max(1));
        let new = Record {
            start,
            end,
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
            end
        };
        let (before, mut own) = (self.past(), None);
        let raced = self.shadow.find(
            start,
            listed_end,
            #[inline(always)]
            |index, old| {
                if matches!(old.kind, Kind::Word) {
                    return self.atomic_racing_with(kind, old);
                }
                if old.thread.0 != thread.0 {
                    let races = !self.graph.has_seen(before, old.thread, old.sequence)
                        && conflict(old, &new);
                    return if races { Some(touch_of(old)) } else { None };
                }
                if (old.start, old.end, old.kind) == (start, end, kind)
                    && (std::ptr::eq(old.type_name, type_name) || old.type_name == type_name)
                {
                    own = Some(index);
                }
                None
            },
        );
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
    #[inline(never)]
    pub(super) fn unordered_access(
        &self,
        location: LocationId,
        writes_only: bool,
    ) -> Option<Touch> {
        let before = self.past();
        let has_seen_all = before.count() == self.cursor;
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
}
