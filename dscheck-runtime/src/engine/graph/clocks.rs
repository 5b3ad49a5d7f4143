//! The vector clocks of all events, in one flat table.

use crate::engine::model::Implicit;
use crate::engine::{Event, EventId};

/// A set of events that is closed under happens-before: how many of each [lane](Event::lane)'s it holds.
#[derive(Clone, Copy)]
pub struct View<'a>(pub &'a [u32]);

impl View<'_> {
    /// Whether it holds `event`.
    #[inline(always)]
    pub fn contains(self, event: &Event) -> bool {
        event.epoch <= self.0[event.lane as usize]
    }

    /// How many events it holds.
    pub fn count(self) -> usize {
        self.0.iter().sum::<u32>() as usize
    }

    /// Adds its events to those of the view `counts`.
    pub fn add_to(self, counts: &mut [u32]) {
        for (count, &more) in counts.iter_mut().zip(self.0) {
            *count = more.max(*count);
        }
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

/// The edges that lead to an event, from which its clocks follow.
#[derive(Clone, Copy)]
pub(super) struct Edges {
    pub lane: u32,
    pub previous: EventId,
    /// The write that it reads, and whether it synchronises with that.
    pub source: EventId,
    pub acquires: bool,
    /// If it writes, it releases either its own past or that of its thread's last release fence.
    pub writes: bool,
    pub releases: bool,
    pub release_fence: EventId,
}

impl Edges {
    /// Those of `event`, but for what a join or a fence adds.
    #[inline(always)]
    pub fn of(event: &Event, implicit: Implicit) -> Edges {
        Edges {
            lane: event.lane,
            previous: event.previous,
            source: event.source,
            acquires: implicit.reads_acquire || event.order.acquires(),
            writes: event.writes,
            releases: implicit.releases(event) || event.order.releases(),
            release_fence: event.release_fence,
        }
    }

    /// Those of an event that neither reads nor writes.
    #[inline(always)]
    pub fn program_order(event: &Event) -> Edges {
        Edges {
            lane: event.lane,
            previous: event.previous,
            source: EventId::NONE,
            acquires: false,
            writes: false,
            releases: false,
            release_fence: EventId::NONE,
        }
    }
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

    #[inline(always)]
    pub fn lanes(&self) -> usize {
        self.chunks * LANES
    }

    #[inline(always)]
    fn offset(&self, event: EventId, clock: Clock) -> usize {
        row(event, clock) * self.chunks
    }

    #[inline(always)]
    pub fn view(&self, event: EventId, clock: Clock) -> View<'_> {
        let start = self.offset(event, clock);
        View(self.table[start..start + self.chunks].as_flattened())
    }

    /// Gives `event` its clocks.
    #[inline(always)]
    pub fn set(&mut self, event: EventId, edges: &Edges) {
        self.reserve(self.offset(event, Clock::HappensBefore) + CLOCKS * self.chunks);
        // With the usual width as a constant, the compiler leaves out the loop.
        if self.chunks == 1 {
            set_chunk(self.table.as_mut_slice(), (0, 1), event, edges);
        } else {
            self.set_wide(event, *edges);
        }
    }

    #[inline(never)]
    fn set_wide(&mut self, event: EventId, edges: Edges) {
        let (table, mut chunk) = (self.table.as_mut_slice(), 0);
        while chunk < self.chunks {
            set_chunk(table, (chunk, self.chunks), event, &edges);
            chunk += 1;
        }
    }

    #[inline(always)]
    fn reserve(&mut self, length: usize) {
        if self.table.len() < length {
            self.grow(length);
        }
    }

    #[cold]
    fn grow(&mut self, length: usize) {
        self.table.resize(length, [0; LANES]);
    }

    /// Adds one clock to another.
    #[inline(always)]
    pub fn join(&mut self, into: (EventId, Clock), from: (EventId, Clock)) {
        let (into, from) = (self.offset(into.0, into.1), self.offset(from.0, from.1));
        let table = self.table.as_mut_slice();
        table[into] = larger(table[into], table[from]);
        let mut chunk = 1;
        while chunk < self.chunks {
            table[into + chunk] = larger(table[into + chunk], table[from + chunk]);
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

    /// Makes room for another lane in the clocks of the first `events` events.
    #[cold]
    pub fn widen(&mut self, events: usize) {
        // With room to spare once they are wide, or a thousand threads would copy them hundreds of times.
        let chunks = self.chunks + (self.chunks / 4).max(1);
        let mut table = vec![[0; LANES]; (events + 1) * CLOCKS * chunks];
        for (wide, narrow) in table.chunks_mut(chunks).zip(self.table.chunks(self.chunks)) {
            wide[..narrow.len()].copy_from_slice(narrow);
        }
        *self = Clocks { table, chunks };
    }
}

#[inline(always)]
fn row(event: EventId, clock: Clock) -> usize {
    event.0.wrapping_add(1) as usize * CLOCKS + clock as usize
}

/// Works out one chunk of each of `event`'s clocks. Synchronises-with is as in C++20: only
/// read-modify-writes continue a release sequence.
#[inline(always)]
fn set_chunk(table: &mut [Lanes], (chunk, chunks): (usize, usize), event: EventId, edges: &Edges) {
    use Clock::{HappensBefore, Prefix, Released};
    // Whole vectors are written, since reading one back after writing a lane would stall.
    static STEPS: [Lanes; LANES] = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]];
    let mut prefix = table[row(edges.previous, Prefix) * chunks + chunk];
    let mut before = table[row(edges.previous, HappensBefore) * chunks + chunk];
    if chunks == 1 || chunk == edges.lane as usize / LANES {
        let step = STEPS[edges.lane as usize % LANES];
        (prefix, before) = (sum(prefix, step), sum(before, step));
    }
    let mut released = [0; LANES];
    if edges.source.exists() {
        released = table[row(edges.source, Released) * chunks + chunk];
        prefix = larger(prefix, table[row(edges.source, Prefix) * chunks + chunk]);
        if edges.acquires {
            before = larger(before, released);
        }
    }
    if !edges.writes {
        released = [0; LANES];
    } else if edges.releases {
        released = larger(released, before);
    } else if edges.release_fence.exists() {
        let fenced = table[row(edges.release_fence, HappensBefore) * chunks + chunk];
        released = larger(released, fenced);
    }
    table[row(event, Released) * chunks + chunk] = released;
    table[row(event, Prefix) * chunks + chunk] = prefix;
    table[row(event, HappensBefore) * chunks + chunk] = before;
}

/// Signed, because every x86-64 has that comparison as a vector instruction.
#[inline(always)]
fn larger(a: Lanes, b: Lanes) -> Lanes {
    macro_rules! lanes {
        ($($at:literal)*) => { [$(if a[$at] as i32 > b[$at] as i32 { a[$at] } else { b[$at] }),*] };
    }
    lanes!(0 1 2 3)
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
