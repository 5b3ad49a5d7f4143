//! A thread's latest plain accesses.
//!
//! A read leaves no trace in a state, nor does a write that changes nothing, and yet either may race with
//! something later. So a path can be left out only if the one that stands for it has such accesses too.

use std::ops::Range;

/// When there are this many, the older half goes. Paths that began before are then not left out.
const MOST_ACCESSES: usize = 1024;

/// One plain access.
pub struct Access {
    pub bytes: Range<usize>,
    pub writes: bool,
    /// The number of its thread's next event.
    pub sequence: u32,
}

impl Access {
    fn covers(&self, other: &Access) -> bool {
        self.bytes.start <= other.bytes.start
            && other.bytes.end <= self.bytes.end
            && (self.writes || !other.writes)
    }
}

/// Oldest first.
#[derive(Default)]
pub struct Accesses {
    list: Vec<Access>,
    /// Some with this sequence number, or a lower one, are no longer in the list.
    lost: u32,
}

impl Accesses {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.list.clear();
        self.lost = 0;
    }

    #[inline]
    pub fn push(&mut self, access: Access) {
        if self.list.len() == MOST_ACCESSES {
            self.lost = self.list[MOST_ACCESSES / 2].sequence;
            self.list.drain(..MOST_ACCESSES / 2);
        }
        self.list.push(access);
    }

    /// The thread's events after the one with this sequence number have been taken back.
    #[inline]
    pub fn forget_after(&mut self, sequence: u32) {
        while matches!(self.list.as_slice(), [.., last] if last.sequence > sequence + 1) {
            self.list.pop();
        }
    }

    /// Whether whatever races with an access after the event `quiet.end` would also race without it:
    /// with one of `others`, or with an access during `quiet`, in which the thread released nothing.
    pub fn are_covered(
        &self,
        others: &Accesses,
        quiet: Range<u32>,
        may_race: impl Fn(&Access) -> bool,
    ) -> bool {
        let first = self.list.partition_point(|it| it.sequence < quiet.start);
        let list = &self.list[first..];
        let (before, after) = list.split_at(list.partition_point(|it| it.sequence <= quiet.end));
        let is_covered = |access: &Access| {
            // One that comes before a release races with less than one after it.
            let later = others
                .list
                .iter()
                .filter(|it| it.sequence >= access.sequence);
            before.iter().rev().chain(later).any(|it| it.covers(access))
                || !may_race(access)
                || !access.writes && after.iter().any(|it| it.writes && it.covers(access))
        };
        self.lost <= quiet.end && after.iter().all(is_covered)
    }
}
