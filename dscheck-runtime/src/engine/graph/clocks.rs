//! The vector clocks of all events, in one flat table.

use crate::engine::{Event, EventId, ThreadId};

/// A set of events that is closed under program order: how many of each thread's it holds.
#[derive(Clone, Copy)]
pub struct View<'a>(pub &'a [u32]);

impl View<'_> {
    #[inline(always)]
    pub fn contains(self, event: &Event) -> bool {
        event.sequence <= self.0[event.thread.index()]
    }

    /// How many of `thread`'s events it holds.
    #[inline(always)]
    pub fn of(self, thread: ThreadId) -> u32 {
        self.0[thread.index()]
    }
}

/// The clocks that each event has.
#[derive(Clone, Copy)]
pub(super) enum Clock {
    HappensBefore,
    /// Everything that it depends on through program order and reads-from.
    Prefix,
    /// What a thread acquires by reading this write.
    Released,
}

const CLOCKS: usize = 3;
/// Clocks are whole vector registers long.
const LANES: usize = 4;
type Lanes = [u32; LANES];

/// Row 0 stays zero and belongs to [`EventId::NONE`].
pub(super) struct Clocks {
    table: Vec<Lanes>,
    chunks: usize,
}

impl Clocks {
    pub fn new() -> Clocks {
        Clocks {
            table: vec![[0; LANES]; CLOCKS],
            chunks: 1,
        }
    }

    pub fn threads(&self) -> usize {
        self.chunks * LANES
    }

    #[inline(always)]
    fn offset(&self, event: EventId, clock: Clock) -> usize {
        (event.0.wrapping_add(1) as usize * CLOCKS + clock as usize) * self.chunks
    }

    #[inline(always)]
    pub fn view(&self, event: EventId, clock: Clock) -> View<'_> {
        let start = self.offset(event, clock);
        View(self.table[start..start + self.chunks].as_flattened())
    }

    /// Gives `event` the clocks of `previous`, with its own step added and nothing released.
    #[inline(always)]
    pub fn start(&mut self, event: EventId, previous: EventId, thread: ThreadId) {
        // Whole vectors are written, since reading one back after writing a lane would stall.
        const STEPS: [Lanes; LANES + 1] = [
            [1, 0, 0, 0],
            [0, 1, 0, 0],
            [0, 0, 1, 0],
            [0, 0, 0, 1],
            [0; LANES],
        ];
        let chunks = self.chunks;
        let to = self.offset(event, Clock::HappensBefore);
        let from = self.offset(previous, Clock::HappensBefore);
        self.reserve(to + CLOCKS * chunks);
        let table = self.table.as_mut_slice();
        let mut chunk = 0;
        while chunk < chunks {
            let own = chunk == thread.index() / LANES;
            let step = STEPS[if own { thread.index() % LANES } else { LANES }];
            table[to + chunk] = sum(table[from + chunk], step);
            table[to + chunks + chunk] = sum(table[from + chunks + chunk], step);
            table[to + 2 * chunks + chunk] = [0; LANES];
            chunk += 1;
        }
    }

    #[inline(always)]
    fn reserve(&mut self, length: usize) {
        if self.table.len() < length {
            self.table.resize(length, [0; LANES]);
        }
    }

    #[inline(always)]
    pub fn join(&mut self, into: (EventId, Clock), from: (EventId, Clock)) {
        let (into, from) = (self.offset(into.0, into.1), self.offset(from.0, from.1));
        let table = self.table.as_mut_slice();
        let mut chunk = 0;
        while chunk < self.chunks {
            let (a, b) = (table[into + chunk], table[from + chunk]);
            table[into + chunk] = [
                larger(a[0], b[0]),
                larger(a[1], b[1]),
                larger(a[2], b[2]),
                larger(a[3], b[3]),
            ];
            chunk += 1;
        }
    }

    /// Becomes a copy of the clocks of `other`'s first `events` events.
    pub fn copy_from(&mut self, other: &Clocks, events: usize) {
        self.chunks = other.chunks;
        let length = (events + 1) * CLOCKS * self.chunks;
        self.reserve(length);
        self.table[..length].copy_from_slice(&other.table[..length]);
    }

    /// Gives `event` the clocks that `original` has in `other`, which is as wide.
    #[inline(always)]
    pub fn copy_event(&mut self, event: EventId, other: &Clocks, original: EventId) {
        let to = self.offset(event, Clock::HappensBefore);
        let from = other.offset(original, Clock::HappensBefore);
        let length = CLOCKS * self.chunks;
        self.reserve(to + length);
        self.table[to..to + length].copy_from_slice(&other.table[from..from + length]);
    }

    /// Makes room for `thread` in the clocks of the first `events` events.
    #[cold]
    pub fn widen(&mut self, thread: ThreadId, events: usize) {
        // With room to spare once they are wide, or a thousand threads would copy them hundreds of times.
        let chunks = (thread.index() / LANES + 1).max(self.chunks + self.chunks / 4);
        let mut table = vec![[0; LANES]; (events + 1) * CLOCKS * chunks];
        for (wide, narrow) in table.chunks_mut(chunks).zip(self.table.chunks(self.chunks)) {
            wide[..narrow.len()].copy_from_slice(narrow);
        }
        *self = Clocks { table, chunks };
    }
}

/// Signed, because every x86-64 has that comparison as a vector instruction.
#[inline(always)]
fn larger(a: u32, b: u32) -> u32 {
    if a as i32 > b as i32 { a } else { b }
}

#[inline(always)]
fn sum(a: Lanes, b: Lanes) -> Lanes {
    [
        a[0].wrapping_add(b[0]),
        a[1].wrapping_add(b[1]),
        a[2].wrapping_add(b[2]),
        a[3].wrapping_add(b[3]),
    ]
}
