//! What the shadow says about one use of memory.

use std::ptr;

use crate::engine::{Graph, LocationId, ThreadId};
use crate::exec::finding::Plain;
use crate::exec::step::Site;

/// The kinds of use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Plain(Plain),
    /// Atomic accesses. The graph has them, so the record only names their location.
    Word,
    AtomicRead,
    AtomicWrite,
    Free,
    /// See [`in_order`](crate::exec::in_order).
    Ordered {
        exclusive: bool,
    },
}

/// The last use of one kind that one thread made of one range.
#[derive(Clone, Copy)]
pub struct Record {
    pub start: usize,
    pub end: usize,
    pub kind: Kind,
    pub thread: ThreadId,
    /// See [`Touch::sequence`](crate::exec::Touch::sequence). For a word, its location.
    pub sequence: u32,
    pub site: Option<Site>,
    pub type_name: &'static str,
}

/// The location that a word's record names, unless its events have been taken back since.
#[inline(always)]
pub fn location_of(graph: &Graph, word: &Record) -> LocationId {
    graph.location_if_at(LocationId(word.sequence), word.start)
}

impl Record {
    /// Whether the two could be the same use of two elements of an array, or of one if not `apart`.
    #[inline(always)]
    pub(super) fn is_like(&self, other: &Record, apart: bool) -> bool {
        let size = self.end - self.start;
        size == other.end - other.start
            && self.kind == other.kind
            && (self.start == other.start
                || apart && self.start.abs_diff(other.start).is_multiple_of(size))
            && (ptr::eq(self.type_name, other.type_name) || self.type_name == other.type_name)
    }

    /// Whether one thread made both on one line of source, with no event between.
    #[inline(always)]
    pub(super) fn is_from_same_place(&self, other: &Record) -> bool {
        self.sequence == other.sequence
            && self.thread.0 == other.thread.0
            && match (self.site, other.site) {
                (Some(a), Some(b)) => ptr::eq(a, b),
                // What the compiler reports has no line.
                (None, None) => matches!(self.kind, Kind::Plain(_)),
                _ => false,
            }
    }
}

/// How an earlier use is ordered with a new one.
pub enum Precedence {
    /// It is by the same thread or an earlier one of its lane, so it comes first whatever is taken
    /// back. The same use made anew replaces it, and races with all that it would have.
    InLane,
    /// It happens before the new one.
    Seen,
    Unseen,
}
