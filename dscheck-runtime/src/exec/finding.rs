//! How an execution can end.

use super::step::{Site, Step};
use crate::engine::{EventId, ThreadId};
use crate::report::Location;

/// How one execution ended.
#[derive(Debug)]
pub enum Ending {
    /// It ran to its end.
    Complete,
    /// A wait or an assumption dropped it.
    Blocked,
    /// It taught the executor something, and the search has to begin again.
    Restart,
    /// The search's time ran out in it.
    OutOfTime,
    /// It went wrong.
    Failed(Box<Finding>),
}

/// What went wrong in an execution.
#[derive(Debug)]
pub enum Finding {
    /// The panic that caused the failure, then those that followed from it.
    Panic(Vec<Panic>),
    Race {
        earlier: Touch,
        later: Touch,
    },
    UseAfterFree {
        block: Block,
        used: Touch,
    },
    DoubleFree {
        block: Block,
        again: Touch,
    },
    /// A use of another thread's local after its life has `ended`, or after its function has returned.
    Dangling {
        ended: Option<Touch>,
        used: Touch,
    },
    /// `block` is the nearest.
    OutOfBounds {
        block: Block,
        used: Touch,
    },
    /// There is no `block` if the bytes have been copied out of theirs.
    Uninitialised {
        block: Option<Block>,
        used: Touch,
    },
    /// No thread can go on. It is a livelock if one of them spins.
    Stuck(Vec<Waiter>),
    Leak(Vec<Block>),
    Crash {
        thread: ThreadId,
        site: Option<Site>,
        cause: Crash,
    },
    /// It has more steps than allowed. `in_loop` is the loop that `thread` was last in.
    TooLong {
        thread: ThreadId,
        site: Site,
        in_loop: Option<Site>,
    },
    /// `thread` ran or slept for a long time after `site` without a traced step.
    Silent {
        thread: ThreadId,
        site: Option<Site>,
    },
    /// `thread` was to repeat its step at `expected`, and did something else at `found`.
    Diverged {
        thread: ThreadId,
        expected: Option<Site>,
        found: Option<Site>,
    },
    Untraced {
        message: String,
        site: Option<Site>,
    },
    /// The machine cannot hold the execution.
    Limit(String),
}

/// One panic.
#[derive(Clone, Debug)]
pub struct Panic {
    pub thread: ThreadId,
    pub message: String,
    pub location: Option<Location>,
}

/// One use of memory.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    pub thread: ThreadId,
    /// The sequence number of the event that it is or, if it is none, of its thread's next.
    pub sequence: u32,
    pub kind: TouchKind,
    pub address: usize,
    pub site: Option<Site>,
}

impl Touch {
    /// Whether it is the same use as `other`, but perhaps for its line.
    #[inline(always)]
    pub fn is_at(&self, other: &Touch) -> bool {
        (self.thread, self.sequence, self.kind, self.address)
            == (other.thread, other.sequence, other.kind, other.address)
    }
}

/// The ways to use memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TouchKind {
    Plain(Plain),
    AtomicRead,
    AtomicWrite,
    Allocate,
    Free,
}

/// The kinds of plain access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plain {
    /// A read, or a `&` borrow of a value that has no cells.
    Read,
    /// A write.
    Write,
    /// A `&` borrow of a value that may have cells, inside which others may write.
    Shared,
    /// A `&mut` borrow: a write, except that the atomics inside are left alone.
    Unique,
}

/// One allocation.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub size: usize,
    /// Its address is the block's.
    pub allocated: Touch,
    pub freed: Option<Touch>,
    /// See [`set_aside`](super::compiled::set_aside).
    pub set_aside: usize,
}

impl Block {
    #[inline(always)]
    pub(super) fn new(size: usize, allocated: Touch) -> Block {
        Block {
            size,
            allocated,
            freed: None,
            set_aside: 0,
        }
    }

    #[inline(always)]
    pub fn start(&self) -> usize {
        self.allocated.address
    }
}

/// A thread that cannot go on.
#[derive(Clone, Debug)]
pub struct Waiter {
    pub thread: ThreadId,
    /// The call that it is blocked in, or `None` if it spins.
    pub call: Option<Step>,
    /// The thread that it is joining.
    pub joins: Option<ThreadId>,
    /// The blocked read, or the events of the round that it repeats.
    pub events: Vec<EventId>,
    /// The call, each read of the round, or else the loop.
    pub sites: Vec<Site>,
}

/// What would have killed the process.
#[derive(Clone, Copy, Debug)]
pub enum Crash {
    StackOverflow,
    Fault {
        signal: &'static str,
        address: usize,
    },
    Abort,
    /// An abort that follows the refusal of an allocation of this size.
    OutOfMemory(usize),
    Exit(i32),
    /// A free of an address at which no allocation starts.
    InvalidFree(usize),
}
