//! Each thread's last use of each piece of memory, found by address.
//!
//! The uses in one line of memory that differ only in their address share an entry, which has a bit
//! for each byte. So a buffer costs about its own size, in whatever order a loop goes through it.

mod line;
mod record;
#[cfg(test)]
mod tests;

use crate::engine::ThreadId;
use crate::exec::finding::Plain;
use line::{FINEST, Line};
pub use record::{Kind, Precedence, Record, location_of};

const END: u32 = u32::MAX;
/// Stands for the thread and the sequence of no use.
const NO_STEP: (u32, u32) = (u32::MAX, 0);

/// The uses in one line that are [like](Record::is_like) `record`, and from the same place.
#[derive(Clone, Copy)]
struct Entry {
    record: Record,
    line: Line,
    /// The [parts](Line::parts) that they cover. With none, the entry is free for the line's next use.
    parts: u64,
    /// The next entry of its bucket.
    next: u32,
    /// How many steps there were when it was made or last saved.
    step: u32,
}

impl Entry {
    /// Its first use in `parts`, which are some of its own and those of `start..end`.
    #[inline(always)]
    fn use_in(&self, parts: u64, start: usize, end: usize) -> Option<Record> {
        let mut record = self.record;
        if self.line.order() != FINEST {
            return (record.start < end && start < record.end).then_some(record);
        }
        let byte = self.line.start() + parts.trailing_zeros() as usize;
        if byte < record.start || record.end <= byte {
            let size = record.end - record.start;
            let offset = (byte.wrapping_sub(record.start) as isize).rem_euclid(size as isize);
            record.start = byte - offset as usize;
            record.end = record.start + size;
        }
        Some(record)
    }
}

/// A state that the shadow can [go back to](Shadow::go_back). The default is the empty one.
#[derive(Clone, Copy, Default)]
pub struct Version {
    entries: u32,
    saved: u32,
    steps: u32,
    orders: u64,
    data: u64,
}

/// The uses that a thread made before one of its events. They are undone together or not at all.
struct Step {
    thread: ThreadId,
    sequence: u32,
    before: Version,
}

/// A hash table of short lists. Lines that share a bucket share a list.
pub struct Shadow {
    buckets: Vec<u32>,
    entries: Vec<Entry>,
    /// Entries as they were before their first change in a step, with their indexes.
    saved: Vec<(u32, Entry)>,
    steps: Vec<Step>,
    /// The thread and the sequence of the last step, while it can take more uses.
    open_step: (u32, u32),
    /// A bit for each [order](Line::order) of the entries' lines but the finest.
    orders: u64,
    /// The [`granules`] of every plain read and write.
    data: u64,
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
            entries: Vec::new(),
            saved: Vec::new(),
            steps: Vec::new(),
            open_step: NO_STEP,
            orders: 0,
            data: 0,
        }
    }

    /// The present state. It ends the step in hand.
    #[inline(always)]
    pub fn version(&mut self) -> Version {
        self.open_step = NO_STEP;
        Version {
            entries: self.entries.len() as u32,
            saved: self.saved.len() as u32,
            steps: self.steps.len() as u32,
            orders: self.orders,
            data: self.data,
        }
    }

    /// Undoes all that was done since `version`.
    #[inline]
    pub fn go_back(&mut self, version: Version) {
        let mut at = self.saved.len();
        while at > version.saved as usize {
            at -= 1;
            let (index, old) = &self.saved.as_slice()[at];
            let entry = &mut self.entries.as_mut_slice()[*index as usize];
            (entry.record, entry.parts, entry.step) = (old.record, old.parts, old.step);
        }
        let mut at = self.entries.len();
        while at > version.entries as usize {
            at -= 1;
            let Entry { line, next, .. } = self.entries.as_slice()[at];
            let bucket = self.bucket(line);
            self.buckets.as_mut_slice()[bucket] = next;
        }
        self.entries.truncate(version.entries as usize);
        self.saved.truncate(version.saved as usize);
        self.steps.truncate(version.steps as usize);
        (self.open_step, self.orders, self.data) = (NO_STEP, version.orders, version.data);
    }

    /// Undoes all since `thread`, which made the last uses, made one after its event `sequence`.
    pub fn forget(&mut self, thread: ThreadId, sequence: u32) {
        while let [.., step] = self.steps.as_slice()
            && step.thread.0 == thread.0
            && step.sequence > sequence
        {
            self.go_back(step.before);
        }
    }

    /// False if the word at `address` has had no plain read or write, which is all that an atomic
    /// access can race with.
    #[inline(always)]
    pub fn may_be_data(&self, address: usize) -> bool {
        self.data >> (address / 8 % 64) & 1 != 0
    }

    #[inline(always)]
    fn bucket(&self, line: Line) -> usize {
        (line.0 >> FINEST).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 36 & (self.buckets.len() - 1)
    }

    /// Shows `visit` the records that are listed in `start..end`, until it gives a result. Of those
    /// that differ only in their address it may see just the first. With each comes its entry's index.
    #[inline(always)]
    pub fn find<T>(
        &self,
        start: usize,
        end: usize,
        mut visit: impl FnMut(u32, &Record) -> Option<T>,
    ) -> Option<T> {
        let line = Line::at(start, FINEST);
        if self.orders == 0 && !line.is_before(end - 1) {
            return self.find_in(line, start, end, &mut visit);
        }
        self.find_in_orders(self.orders | 1 << FINEST, start, end, visit)
    }

    #[inline(never)]
    fn find_in_orders<T>(
        &self,
        mut orders: u64,
        start: usize,
        end: usize,
        mut visit: impl FnMut(u32, &Record) -> Option<T>,
    ) -> Option<T> {
        // For a long range it is quicker to go through all entries than through all its lines.
        if (end - start) >> FINEST > self.entries.len() {
            return (0..).zip(&self.entries).find_map(|(index, entry)| {
                let overlaps = entry.line.start() < end && !entry.line.is_before(start);
                let parts = overlaps.then(|| entry.parts & entry.line.parts(start, end));
                let record = entry.use_in(parts.filter(|&it| it != 0)?, start, end)?;
                visit(index, &record)
            });
        }
        while orders != 0 {
            let mut line = Line::at(start, orders.ilog2());
            orders ^= 1 << line.order();
            loop {
                if let Some(result) = self.find_in(line, start, end, &mut visit) {
                    return Some(result);
                } else if !line.is_before(end - 1) {
                    break;
                }
                line = line.next();
            }
        }
        None
    }

    #[inline(always)]
    fn find_in<T>(
        &self,
        line: Line,
        start: usize,
        end: usize,
        visit: &mut impl FnMut(u32, &Record) -> Option<T>,
    ) -> Option<T> {
        let (entries, parts) = (self.entries.as_slice(), line.parts(start, end));
        let mut at = self.buckets.as_slice()[self.bucket(line)];
        while (at as usize) < entries.len() {
            let entry = &entries[at as usize];
            if entry.parts & parts != 0
                && entry.line.0 == line.0
                && let Some(record) = entry.use_in(entry.parts & parts, start, end)
                && let Some(result) = visit(at, &record)
            {
                return Some(result);
            }
            at = entry.next;
        }
        None
    }

    /// Lists a new use under the addresses up to `listed_end`, unless `check` finds fault with a record
    /// there. That is shown at least the words, and the uses that are [unseen](Precedence::Unseen).
    #[inline(always)]
    pub fn add<T>(
        &mut self,
        new: &Record,
        listed_end: usize,
        precedence: impl Fn(&Record) -> Precedence,
        mut check: impl FnMut(u32, &Record) -> Option<T>,
    ) -> Option<T> {
        let line = Line::at(new.start, FINEST);
        if line.is_before(listed_end - 1) {
            return self.add_to_many(*new, listed_end, precedence, check);
        }
        if self.orders != 0
            && let Some(fault) = self.find_in_orders(self.orders, new.start, listed_end, &mut check)
        {
            return Some(fault);
        }
        self.add_to(line, new, listed_end, &precedence, check)
    }

    #[inline(never)]
    fn add_to_many<T>(
        &mut self,
        new: Record,
        end: usize,
        precedence: impl Fn(&Record) -> Precedence,
        check: impl FnMut(u32, &Record) -> Option<T>,
    ) -> Option<T> {
        if let Some(fault) = self.find(new.start, end, check) {
            return Some(fault);
        }
        let mut line = Line::at(new.start, Line::order_for(end - new.start));
        loop {
            self.add_to(line, &new, end, &precedence, |_, _| None::<()>);
            if !line.is_before(end - 1) {
                self.orders |= 1 << line.order() & !(1 << FINEST);
                return None;
            }
            line = line.next();
        }
    }

    /// One walk of the line's list both checks the use and finds its place.
    #[inline(always)]
    fn add_to<T>(
        &mut self,
        line: Line,
        new: &Record,
        end: usize,
        precedence: &impl Fn(&Record) -> Precedence,
        mut check: impl FnMut(u32, &Record) -> Option<T>,
    ) -> Option<T> {
        let (parts, apart) = (line.parts(new.start, end), line.order() == FINEST);
        let (mut replaced, mut shared, mut free) = (END, END, END);
        let entries = self.entries.as_slice();
        let mut at = self.buckets.as_slice()[self.bucket(line)];
        while (at as usize) < entries.len() {
            let entry = &entries[at as usize];
            let old = &entry.record;
            if entry.line.0 != line.0 {
            } else if entry.parts & parts == 0 {
                if entry.parts == 0 {
                    free = at;
                } else if old.is_from_same_place(new) && old.is_like(new, apart) {
                    shared = at;
                }
            } else {
                let precedence = match old.kind {
                    Kind::Word => Precedence::Unseen,
                    _ => precedence(old),
                };
                match precedence {
                    Precedence::InLane if old.is_like(new, apart) => {
                        if old.is_from_same_place(new) {
                            return None;
                        }
                        replaced = at;
                    }
                    Precedence::InLane | Precedence::Seen => {}
                    Precedence::Unseen => {
                        if let Some(old) = entry.use_in(entry.parts & parts, new.start, end)
                            && let Some(fault) = check(at, &old)
                        {
                            return Some(fault);
                        }
                    }
                }
            }
            at = entry.next;
        }

        self.note_in_step(new);
        if replaced != END {
            let entry = self.change(replaced);
            entry.parts &= !parts;
            if entry.parts == 0 && shared == END {
                (entry.record, entry.parts) = (*new, parts);
                return None;
            }
        }
        if shared != END {
            self.change(shared).parts |= parts;
        } else if free != END {
            let entry = self.change(free);
            (entry.record, entry.parts) = (*new, parts);
        } else {
            self.push(*new, line, parts);
        }
        None
    }

    /// Makes the step in hand that of `new`, which is about to be listed.
    #[inline(always)]
    fn note_in_step(&mut self, new: &Record) {
        if self.open_step.0 != new.thread.0 || self.open_step.1 != new.sequence {
            let before = self.version();
            self.steps.push(Step {
                thread: new.thread,
                sequence: new.sequence,
                before,
            });
            self.open_step = (new.thread.0, new.sequence);
        }
        if matches!(new.kind, Kind::Plain(Plain::Read | Plain::Write)) {
            self.data |= granules(new.start, new.end);
        }
    }

    /// An entry that is about to be changed in the step in hand.
    #[inline(always)]
    fn change(&mut self, index: u32) -> &mut Entry {
        let entry = &mut self.entries.as_mut_slice()[index as usize];
        if entry.step != self.steps.len() as u32 {
            self.saved.push((index, *entry));
            entry.step = self.steps.len() as u32;
        }
        entry
    }

    #[inline(always)]
    fn push(&mut self, record: Record, line: Line, parts: u64) {
        let (bucket, index) = (self.bucket(line), self.entries.len() as u32);
        self.entries.push(Entry {
            record,
            line,
            parts,
            next: std::mem::replace(&mut self.buckets.as_mut_slice()[bucket], index),
            step: self.steps.len() as u32,
        });
        if self.entries.len() > self.buckets.len() {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        self.buckets = vec![END; self.buckets.len() * 4];
        for index in 0..self.entries.len() {
            let bucket = self.bucket(self.entries[index].line);
            self.entries[index].next = std::mem::replace(&mut self.buckets[bucket], index as u32);
        }
    }

    /// Adds the record of an aligned word, which has an entry to itself.
    #[inline(always)]
    pub fn add_word(&mut self, word: Record) {
        let line = Line::at(word.start, FINEST);
        self.push(word, line, line.parts(word.start, word.end));
    }

    /// Gives the word whose entry has this `index` another location.
    pub fn relocate_word(&mut self, index: u32, location: u32) {
        let entry = &mut self.entries.as_mut_slice()[index as usize];
        self.saved.push((index, *entry));
        entry.record.sequence = location;
    }
}
