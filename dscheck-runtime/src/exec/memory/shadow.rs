//! Each thread's last use of each piece of memory, found by address.

use crate::engine::{Graph, LocationId, ThreadId};
use crate::exec::finding::Plain;
use crate::exec::step::Site;

const LINE_BITS: u32 = 5;
/// A use that is longer goes on one list of its own instead of on each line's.
const WIDE: usize = 256;
/// The hash of that list, which no line has.
const WIDE_LIST: u32 = u32::MAX;
const END: u32 = u32::MAX;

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

/// A record's place on the list of one line.
#[derive(Clone, Copy)]
struct Link {
    record: u32,
    next: u32,
    hash: u32,
}

/// What a record was before a change, so that the change can be undone.
#[derive(Clone, Copy)]
struct Change {
    record: u32,
    sequence: u32,
    site: Option<Site>,
}

/// A state that the shadow can [go back to](Shadow::go_back). The default is the empty one.
#[derive(Clone, Copy, Default)]
pub struct Version {
    records: u32,
    links: u32,
    changes: u32,
    data: u64,
}

/// A hash table of short lists. Lines of memory that share a bucket share a list.
pub struct Shadow {
    buckets: Vec<u32>,
    wide: u32,
    links: Vec<Link>,
    records: Vec<Record>,
    changes: Vec<Change>,
    /// The [`granules`] of every plain read and write.
    data: u64,
}

#[inline(always)]
fn hash(line: usize) -> u32 {
    ((line as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 36) as u32
}

/// A bit for each aligned group of eight bytes that `start..end` touches, counted round and round.
#[inline(always)]
fn granules(start: usize, end: usize) -> u64 {
    match (end - 1) / 8 - start / 8 {
        more @ ..64 => (u64::MAX >> (63 - more)).rotate_left((start / 8) as u32),
        _ => u64::MAX,
    }
}

impl Shadow {
    pub fn new() -> Shadow {
        Shadow {
            buckets: vec![END; 256],
            wide: END,
            links: Vec::new(),
            records: Vec::new(),
            changes: Vec::new(),
            data: 0,
        }
    }

    #[inline(always)]
    pub fn version(&self) -> Version {
        Version {
            records: self.records.len() as u32,
            links: self.links.len() as u32,
            changes: self.changes.len() as u32,
            data: self.data,
        }
    }

    /// Undoes all that was done since `version`.
    #[inline]
    pub fn go_back(&mut self, version: Version) {
        let (changes, records) = (self.changes.as_slice(), self.records.as_mut_slice());
        let mut at = changes.len();
        while at > version.changes as usize {
            at -= 1;
            let record = &mut records[changes[at].record as usize];
            (record.sequence, record.site) = (changes[at].sequence, changes[at].site);
        }
        let mut at = self.links.len();
        while at > version.links as usize {
            at -= 1;
            let link = self.links.as_slice()[at];
            *self.head(link.hash) = link.next;
        }
        self.changes.truncate(version.changes as usize);
        self.links.truncate(version.links as usize);
        self.records.truncate(version.records as usize);
        self.data = version.data;
    }

    /// False if the word at `address` has had no plain read or write, which is all that an atomic
    /// access can race with.
    #[inline(always)]
    pub fn may_be_data(&self, address: usize) -> bool {
        self.data >> (address / 8 % 64) & 1 != 0
    }

    #[inline(always)]
    fn head(&mut self, hash: u32) -> &mut u32 {
        if hash == WIDE_LIST {
            return &mut self.wide;
        }
        let buckets = self.buckets.as_mut_slice();
        &mut buckets[hash as usize & (buckets.len() - 1)]
    }

    /// Shows `visit` each record that overlaps `start..end`, with its index, until it gives a result.
    #[inline(always)]
    pub fn find<T>(
        &self,
        start: usize,
        end: usize,
        mut visit: impl FnMut(u32, &Record) -> Option<T>,
    ) -> Option<T> {
        let (links, records) = (self.links.as_slice(), self.records.as_slice());
        let buckets = self.buckets.as_slice();
        let (mut line, last) = (start >> LINE_BITS, (end - 1) >> LINE_BITS);
        // For a long range it is quicker to go through all links than through all its lines.
        let goes_through_all = last - line > links.len();
        let mut at = if goes_through_all { 0 } else { self.wide };
        loop {
            while (at as usize) < links.len() {
                let link = &links[at as usize];
                let record = &records[link.record as usize];
                if record.start < end
                    && start < record.end
                    && let Some(result) = visit(link.record, record)
                {
                    return Some(result);
                }
                at = if goes_through_all { at + 1 } else { link.next };
            }
            if goes_through_all || line > last {
                return None;
            }
            at = buckets[hash(line) as usize & (buckets.len() - 1)];
            line += 1;
        }
    }

    /// Adds `record`, to be found by the addresses up to `listed_end`.
    #[inline(always)]
    pub fn insert(&mut self, record: Record, listed_end: usize) {
        let index = self.records.len() as u32;
        self.records.push(record);
        if matches!(record.kind, Kind::Plain(Plain::Read | Plain::Write)) {
            self.data |= granules(record.start, record.end);
        }
        self.list(index, record.start, listed_end);
    }

    fn list(&mut self, record: u32, start: usize, end: usize) {
        // A use at sequence 0 comes before everything, so it is as good as none.
        self.changes.push(Change {
            record,
            sequence: 0,
            site: None,
        });
        if end - start > WIDE {
            return self.link(record, WIDE_LIST);
        }
        let mut line = start >> LINE_BITS;
        while line <= (end - 1) >> LINE_BITS {
            self.link(record, hash(line));
            line += 1;
        }
        if self.links.len() > self.buckets.len() {
            self.grow();
        }
    }

    #[inline(always)]
    fn link(&mut self, record: u32, hash: u32) {
        let index = self.links.len() as u32;
        let next = std::mem::replace(self.head(hash), index);
        self.links.push(Link { record, next, hash });
    }

    #[cold]
    fn grow(&mut self) {
        (self.buckets, self.wide) = (vec![END; self.buckets.len() * 4], END);
        for link in std::mem::take(&mut self.links) {
            self.link(link.record, link.hash);
        }
    }

    /// Makes a record stand for a newer use.
    #[inline(always)]
    pub fn update(&mut self, index: u32, sequence: u32, site: Option<Site>) {
        let record = &mut self.records.as_mut_slice()[index as usize];
        if record.sequence != sequence {
            self.changes.push(Change {
                record: index,
                sequence: record.sequence,
                site: record.site,
            });
        }
        (record.sequence, record.site) = (sequence, site);
    }

    /// Forgets the uses that `thread`, which made the last changes, made after its event `sequence`.
    /// Words keep their locations.
    pub fn forget(&mut self, thread: ThreadId, sequence: u32) {
        let mut at = self.changes.len();
        while at > 0 {
            at -= 1;
            let change = self.changes.as_slice()[at];
            let record = &mut self.records.as_mut_slice()[change.record as usize];
            if matches!(record.kind, Kind::Word) {
                continue;
            }
            if record.thread != thread || record.sequence <= sequence {
                return;
            }
            (record.sequence, record.site) = (change.sequence, change.site);
            self.changes.remove(at);
        }
    }
}
