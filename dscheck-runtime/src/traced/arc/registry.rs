//! How closely each `Arc` is followed, which depends on the line that made it.
//!
//! Nothing is registered until some `Arc` turns out to be contended.

use std::cell::Cell;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::{iter, ptr};

use super::counts::Counts;
use crate::exec::{self, Site};
use crate::traced::parts::{Word, keep_raw};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Mode {
    /// No events. Happens-before already orders the last drop, and each read of a count.
    Quiet,
    /// Drops are events, so each thread gets to drop last. There is no `Weak`.
    Drops,
    /// Every operation is an event.
    Full,
    /// As `Full`, and `get_mut` and `make_mut` must look out for a `Weak`.
    Locking,
}

pub(super) struct Entry {
    address: *const u8,
    /// Where it was made. A drop has no line of its own, so drops are shown here.
    pub site: Site,
    pub mode: Mode,
    pub strong: Word,
    /// As in std, the strong references together hold one of these.
    pub weak: Word,
    pub has_had_weak: Cell<bool>,
    /// By `get_mut` or `make_mut`.
    pub was_borrowed: Cell<bool>,
    next: *const Entry,
}

/// Chains of entries by address. Only their order depends on which thread ran first.
static BUCKETS: [AtomicPtr<Entry>; 31] = [const { AtomicPtr::new(ptr::null_mut()) }; 31];

fn bucket(address: *const u8) -> &'static AtomicPtr<Entry> {
    &BUCKETS[address as usize % BUCKETS.len()]
}

impl Entry {
    pub fn register(address: *const u8, site: Site, counts: Counts) {
        let learnt = |mode: &Mode| exec::knows(exec::site_key(site, *mode as u8));
        let entry = Self {
            address,
            site,
            mode: [Mode::Locking, Mode::Full, Mode::Drops]
                .into_iter()
                .find(learnt)
                .unwrap_or(Mode::Quiet),
            strong: Word::new(counts.strong as u64),
            weak: Word::new(counts.weak as u64 + 1),
            has_had_weak: Cell::new(counts.weak != 0),
            was_borrowed: Cell::new(false),
            next: bucket(address).load(Relaxed),
        };
        bucket(address).store(keep_raw(entry), Relaxed);
    }

    pub fn find(address: *const u8) -> Option<&'static Self> {
        // SAFETY: a chain holds only entries in kept memory, and ends in null.
        let entry = |pointer: *const Self| unsafe { pointer.as_ref() };
        iter::successors(entry(bucket(address).load(Relaxed)), |older| {
            entry(older.next)
        })
        .find(|entry| entry.address == address)
    }

    /// Restarts the search with every `Arc` from this line in `mode`.
    pub fn escalate(&self, mode: Mode) -> ! {
        exec::learn(exec::site_key(self.site, mode as u8))
    }
}
