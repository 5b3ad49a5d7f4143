//! Data races: two uses of the same memory that conflict and that happens-before does not order.
//!
//! Plain accesses are not events. A race is a failure, so what a racy read returns never matters.

use super::cells::is_whole_write;
use super::shadow::{Kind, Precedence, Record, location_of};
use super::{Checked, Memory, Moment};
use crate::engine::{EventId, Graph, LocationId, ThreadId, View};
use crate::exec::finding::{Finding, Plain, Touch, TouchKind};
use crate::exec::step::{Pending, RawWord, Shown, site_of};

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

impl Memory {
    /// Checks a plain access against those before it. If it `may_race`, only against its block.
    #[inline(never)]
    pub fn check_plain(
        &mut self,
        now: &Moment,
        touch: &Touch,
        (size, type_name): (usize, &'static str),
        may_race: bool,
    ) -> Checked {
        self.check_block(now, touch, size)?;
        match touch.kind {
            TouchKind::Plain(kind) if !now.is_alone && !may_race => {
                self.check_shadow(now, Kind::Plain(kind), touch, size, type_name)
            }
            _ => Ok(()),
        }
    }

    /// Whether [`check_atomic`](Self::check_atomic) could find anything.
    #[inline(always)]
    pub fn needs_check(&self, thread: ThreadId, pending: &Pending) -> bool {
        let is_safe =
            self.is_in_checked_block(thread, pending.word.address, pending.word.width as usize)
                && !self.shadow.may_be_data(pending.word.address)
                && !self.has_mixed_sizes;
        // A primitive's bookkeeping is shared among threads that it must not order.
        !is_safe && !matches!(pending.step.label.shown, Shown::Hidden)
    }

    /// Checks the access that has just become its thread's last event.
    #[inline(never)]
    pub fn check_atomic(&mut self, now: &Moment, word: RawWord) -> Checked {
        let touch = atomic_touch(now.graph, now.last);
        self.check_block(now, &touch, word.width.into())?;
        if self.has_mixed_sizes {
            self.check_other_sizes(now, &touch, word)?;
        }
        if !self.shadow.may_be_data(word.address) {
            return Ok(());
        }
        let kind = match touch.kind {
            TouchKind::AtomicWrite => Kind::AtomicWrite,
            _ => Kind::AtomicRead,
        };
        self.check_shadow(now, kind, &touch, word.width.into(), "")
    }

    /// See [`in_order`](crate::exec::in_order).
    #[inline(always)]
    pub fn in_order(&mut self, now: &Moment, address: usize, exclusive: bool) -> bool {
        let touch = now.touch(TouchKind::AtomicRead, address);
        let kind = Kind::Ordered { exclusive };
        now.is_alone || self.note_use(now, kind, &touch, 1, "").is_none()
    }

    #[inline(always)]
    pub(super) fn check_shadow(
        &mut self,
        now: &Moment,
        kind: Kind,
        touch: &Touch,
        size: usize,
        type_name: &'static str,
    ) -> Checked {
        match self.note_use(now, kind, touch, size, type_name) {
            None => Ok(()),
            Some(earlier) => Err(Box::new(Finding::Race {
                earlier,
                later: *touch,
            })),
        }
    }

    /// Records a use by the running thread, unless there is an earlier one that it races with.
    #[inline(always)]
    fn note_use(
        &mut self,
        now: &Moment,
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
        let (graph, past) = (now.graph, now.past());
        if !matches!(kind, Kind::Plain(_) | Kind::Ordered { .. }) {
            return self
                .shadow
                .find(start, end, |_, old| race(now, past, old, &new));
        }
        // What conflicts with a shared borrow covers all of it, and so its first byte.
        let listed_end = if matches!(kind, Kind::Plain(Plain::Shared)) {
            start + 1
        } else {
            end
        };
        let lane = graph.lane_of(thread);
        self.shadow.add(
            &new,
            listed_end,
            #[inline(always)]
            |old| {
                if graph.lane_of(old.thread) == lane {
                    Precedence::InLane
                } else if graph.has_seen(past, old.thread, old.sequence) {
                    Precedence::Seen
                } else {
                    Precedence::Unseen
                }
            },
            #[inline(always)]
            |_, old| race(now, past, old, &new),
        )
    }
}

/// The use that `old` stands for, if `new` races with it.
#[inline(always)]
fn race(now: &Moment, past: View, old: &Record, new: &Record) -> Option<Touch> {
    if matches!(old.kind, Kind::Word) {
        return atomic_racing_with(now, new.kind, old);
    }
    let races = old.thread.0 != new.thread.0
        && !now.graph.has_seen(past, old.thread, old.sequence)
        && conflict(old, new);
    if races { Some(touch_of(old)) } else { None }
}

#[inline(always)]
fn atomic_racing_with(now: &Moment, kind: Kind, word: &Record) -> Option<Touch> {
    let writes_only = match kind {
        Kind::Plain(Plain::Read) => true,
        Kind::Plain(Plain::Write) | Kind::Free => false,
        _ => return None,
    };
    unordered_access(now, location_of(now.graph, word), writes_only)
}

/// An access to `location` that has happened, but not before `now`.
#[inline(never)]
pub(super) fn unordered_access(
    now: &Moment,
    location: LocationId,
    writes_only: bool,
) -> Option<Touch> {
    let before = now.past();
    if before.count() == now.events || !location.exists() {
        return None;
    }
    let (id, _) = now.graph.accesses(location).find(|(id, event)| {
        id.index() < now.events && (event.writes || !writes_only) && !before.contains(event)
    })?;
    Some(atomic_touch(now.graph, id))
}

#[inline(always)]
pub fn atomic_touch(graph: &Graph, id: EventId) -> Touch {
    let event = &graph[id];
    Touch {
        thread: event.thread,
        sequence: event.sequence,
        kind: if event.writes {
            TouchKind::AtomicWrite
        } else {
            TouchKind::AtomicRead
        },
        address: graph[event.location].word.address,
        site: Some(site_of(event)),
    }
}
