//! What a thread asks for, and the event that it becomes.

use super::op::{Op, Order};

/// A thread, named the same in every execution. The main thread is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ThreadId(pub(crate) u32);

impl ThreadId {
    /// The thread that runs the test's body.
    pub const MAIN: ThreadId = ThreadId(0);

    /// A small number, different for each thread.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An event's place in its graph's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EventId(pub u32);

impl EventId {
    /// No event. Where a write is expected, the location's initial value.
    pub const NONE: EventId = EventId(u32::MAX);

    /// Its place, from 0.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether it is not [`NONE`](Self::NONE).
    #[inline(always)]
    pub fn exists(self) -> bool {
        self.0 != u32::MAX
    }
}

/// One word's history in a graph. An address gets a new one when it is initialised again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LocationId(pub u32);

impl LocationId {
    /// No location, or one that the graph does not have yet.
    pub const NONE: LocationId = LocationId(u32::MAX);

    /// Its place among the graph's locations.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether it is not [`NONE`](Self::NONE).
    #[inline(always)]
    pub fn exists(self) -> bool {
        self.0 != u32::MAX
    }
}

/// A shared word of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    pub address: usize,
    /// In bytes.
    pub width: u8,
    /// Its value before any event wrote to it.
    pub initial: u64,
}

impl Word {
    /// The word of an action that accesses none.
    pub const NONE: Word = Word {
        address: 0,
        width: 0,
        initial: 0,
    };
}

/// The kinds of event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// An operation on a word.
    Access(Op),
    /// A fence.
    Fence(Order),
    /// Starts that thread.
    Spawn(ThreadId),
    /// Waits for that thread's [`Finish`](Self::Finish).
    Join(ThreadId),
    /// A thread's last event.
    Finish,
    /// One of several alternatives.
    Choose {
        /// How many there are.
        alternatives: u32,
        /// Every one but the first is a spurious wake-up.
        spurious: bool,
    },
    /// Something that the thread tells the search.
    Mark(Mark),
}

/// What a thread tells the search, with no effect on memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// Its events up to the next [`Mark::BlockEnd`] are one step.
    BlockStart,
    BlockEnd,
    /// The next thread that it spawns does the same as the last.
    Alike,
    /// Leaving it here is no preemption.
    Preemptible,
}

/// What the executor knows about the loop that a step is in.
#[derive(Clone, Copy, Debug)]
pub struct Repetition {
    /// The loop has used up the bound on its rounds. The step goes only one way, revisits nothing
    /// and is not revisited.
    pub is_bounded: bool,
    /// That way is to read the oldest write that it can, and not the maximal one. The search only
    /// carries the fields after this one along.
    pub is_starved: bool,
    /// The round before it stored to shared words.
    pub wrote_word: bool,
    /// It left them as it had found them.
    pub undoes_stores: bool,
    /// How much of the bound it has used.
    pub rounds: u32,
    /// The first of its thread's events whose state the thread may yet be compared with.
    pub since: u32,
}

impl Repetition {
    /// That of a step that repeats none.
    pub const NONE: Repetition = Repetition {
        is_bounded: false,
        is_starved: false,
        wrote_word: false,
        undoes_stores: false,
        rounds: 0,
        since: 0,
    };
}

/// A thread's next step, before the search has decided how it goes.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub thread: ThreadId,
    pub action: Action,
    /// The history that an access continues, if `word` has one.
    pub location: LocationId,
    pub word: Word,
    /// Where in the program the step is. The search only carries it along.
    pub tag: usize,
    /// A hash of all of the above, by which a rerun is compared. Also only carried along.
    pub digest: u32,
    pub repetition: Repetition,
}

/// One way for a [`Request`] to go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pick {
    /// The write that an access reads from or, for a store, follows in coherence order.
    pub write: EventId,
    /// The alternative of a choice, or 1 for a compare-exchange that fails spuriously.
    pub variant: u32,
}

impl Pick {
    /// The only way for a fence, spawn, join or finish to go.
    pub const ONLY: Pick = Pick::at(EventId::NONE);

    /// Reads from or follows `write` in the ordinary way.
    #[inline(always)]
    pub const fn at(write: EventId) -> Pick {
        Pick { write, variant: 0 }
    }
}

/// A step that happened. A read-modify-write is one event.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// What its request asked for.
    pub action: Action,
    /// See `Request::tag`.
    pub tag: usize,
    /// See `Request::digest`.
    pub digest: u32,
    /// What the executor knows about the loop that it is in.
    pub repetition: Repetition,
    /// The value read.
    pub value: u64,
    /// The value written.
    pub written: u64,
    /// Whose step it is.
    pub thread: ThreadId,
    /// Its place in its thread, from 1.
    pub sequence: u32,
    /// The entry of a vector clock that counts it. Threads that cannot overlap may share one.
    pub lane: u32,
    /// Its place in its lane, from 1.
    pub epoch: u32,
    /// The event before it in program order. A thread's first event follows its spawn.
    pub previous: EventId,
    /// The history that an access is part of.
    pub location: LocationId,
    /// The write that it reads from.
    pub source: EventId,
    /// See `Pick::variant`.
    pub variant: u32,
    /// A write's place in coherence order. The initial value has 0.
    pub rank: u32,
    /// The write before a write in coherence order.
    pub coherence_previous: EventId,
    /// The write after it.
    pub coherence_next: EventId,
    /// The access to the same location that was added before it.
    pub previous_access: EventId,
    /// Its thread's last release fence.
    pub release_fence: EventId,
    /// The ordering that applied: that of a failure, if a compare-exchange failed.
    pub order: Order,
    /// Whether it read its word.
    pub reads: bool,
    /// Whether it wrote its word.
    pub writes: bool,
    /// It read a value that it must wait out, so its thread goes no further.
    pub blocked: bool,
    /// No event before it in the graph is a later write to its location.
    pub latest: bool,
    /// It reads from a write that was added after it first ran.
    pub revisited: bool,
    /// It took the place of a claim, which then had to wait.
    pub displaced_claim: bool,
}

impl Event {
    /// Whether it went the one default way: the latest write and the first alternative.
    #[inline(always)]
    pub fn maximal(&self) -> bool {
        self.latest && self.variant == 0
    }

    /// Whether it wrote anything but the value that it had just read.
    #[inline(always)]
    pub fn changes_memory(&self) -> bool {
        self.writes && !(self.reads && self.value == self.written)
    }
}
