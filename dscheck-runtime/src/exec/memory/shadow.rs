//! Each thread's last use of each piece of memory, found by address.

use crate::engine::ThreadId;
use crate::exec::{Plain, Site};

const LINE_BITS: u32 = 5;
/// A use that is longer goes on one list of its own instead of on each line's.
const WIDE: usize = 256;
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

#[derive(Clone, Copy)]
struct Link {
    record: u32,
    next: u32,
}

#[derive(Clone, Copy)]
struct Line {
    number: usize,
    /// The line is empty unless this is the table's.
    generation: u32,
    first: u32,
}

/// What a record was before a change, so that [`Shadow::forget`] can undo it.
struct Change {
    record: u32,
    sequence: u32,
    site: Option<Site>,
}

/// An open-addressed table of short lists, one for each line of memory.
pub struct Shadow {
    lines: Vec<Line>,
    used: usize,
    generation: u32,
    links: Vec<Link>,
    wide: u32,
    records: Vec<Record>,
    changes: Vec<Change>,
    has_accesses: bool,
}

impl Shadow {
    pub fn new() -> Shadow {
        let lines = vec![
            Line {
                number: 0,
                generation: 0,
                first: END
            };
            256
        ];
        Shadow {
            lines,
            used: 0,
            generation: 1,
            links: Vec::new(),
            wide: END,
            records: Vec::new(),
            changes: Vec::new(),
            has_accesses: false,
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        if self.generation == u32::MAX {
            *self = Shadow::new();
        }
        (self.used, self.generation, self.wide) = (0, self.generation + 1, END);
        self.links.clear();
        self.records.clear();
        self.changes.clear();
        self.has_accesses = false;
    }

    /// Whether it has any use that an atomic access could race with.
    #[inline(always)]
    pub fn has_accesses(&self) -> bool {
        self.has_accesses
    }

    /// Where line `number` is in the table, or would go.
    #[inline(always)]
    fn place_of(&self, number: usize) -> usize {
        let lines = self.lines.as_slice();
        let mask = lines.len() - 1;
        let mut place = (number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 36) & mask;
        while lines[place].generation == self.generation && lines[place].number != number {
            place = (place + 1) & mask;
        }
        place
    }

    #[inline(always)]
    fn first_on(&self, number: usize) -> u32 {
        let line = &self.lines.as_slice()[self.place_of(number)];
        if line.generation == self.generation {
            line.first
        } else {
            END
        }
    }

    /// Shows `visit` each record that overlaps `start..end`, with its index, until it gives a result.
    #[inline(always)]
    pub fn find<T>(
        &self,
        start: usize,
        end: usize,
        mut visit: impl FnMut(u32, &Record) -> Option<T>,
    ) -> Option<T> {
        let (mut number, last) = (start >> LINE_BITS, (end - 1) >> LINE_BITS);
        let (links, records) = (self.links.as_slice(), self.records.as_slice());
        if last - number > records.len() {
            return (0..)
                .zip(records)
                .filter(|(_, record)| record.start < end && start < record.end)
                .find_map(|(index, record)| visit(index, record));
        }
        let mut at = self.wide;
        loop {
            while at != END {
                let link = links[at as usize];
                let record = &records[link.record as usize];
                if record.start < end
                    && start < record.end
                    && let Some(result) = visit(link.record, record)
                {
                    return Some(result);
                }
                at = link.next;
            }
            if number > last {
                return None;
            }
            at = self.first_on(number);
            number += 1;
        }
    }

    /// Adds `record`, to be found by the addresses up to `listed_end`.
    #[inline]
    pub fn insert(&mut self, record: Record, listed_end: usize) {
        let index = self.records.len() as u32;
        self.records.push(record);
        self.has_accesses |= matches!(record.kind, Kind::Plain(Plain::Read | Plain::Write));
        if !matches!(record.kind, Kind::Word) {
            self.changes.push(Change {
                record: index,
                sequence: 0,
                site: None,
            });
        }
        if listed_end - record.start > WIDE {
            self.links.push(Link {
                record: index,
                next: self.wide,
            });
            self.wide = self.links.len() as u32 - 1;
            return;
        }
        let mut number = record.start >> LINE_BITS;
        while number <= (listed_end - 1) >> LINE_BITS {
            let (place, first) = (self.place_of(number), self.links.len() as u32);
            let line = std::mem::replace(
                &mut self.lines.as_mut_slice()[place],
                Line {
                    number,
                    generation: self.generation,
                    first,
                },
            );
            let known = line.generation == self.generation;
            self.links.push(Link {
                record: index,
                next: if known { line.first } else { END },
            });
            self.used += !known as usize;
            if self.used * 2 > self.lines.len() {
                self.grow();
            }
            number += 1;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![
            Line {
                number: 0,
                generation: 0,
                first: END
            };
            self.lines.len() * 2
        ];
        for line in std::mem::replace(&mut self.lines, larger) {
            if line.generation == self.generation {
                let place = self.place_of(line.number);
                self.lines[place] = line;
            }
        }
    }

    /// Makes a record stand for a newer use.
    #[inline(always)]
    pub fn update(&mut self, index: u32, sequence: u32, site: Option<Site>) {
        let record = &mut self.records.as_mut_slice()[index as usize];
        if record.sequence != sequence && !matches!(record.kind, Kind::Word) {
            self.changes.push(Change {
                record: index,
                sequence: record.sequence,
                site: record.site,
            });
        }
        (record.sequence, record.site) = (sequence, site);
    }

    /// Forgets the uses that `thread`, which made the last changes, made after its event `sequence`.
    pub fn forget(&mut self, thread: ThreadId, sequence: u32) {
        while let Some(change) = self.changes.last() {
            let record = &mut self.records[change.record as usize];
            if record.thread != thread || record.sequence <= sequence {
                return;
            }
            // A use at sequence 0 comes before everything, so it is as good as none.
            (record.sequence, record.site) = (change.sequence, change.site);
            self.changes.pop();
        }
    }
}
