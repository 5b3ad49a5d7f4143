//! The state of one model thread.

use std::ffi::c_void;
use std::ops::Range;
use std::time::Duration;

use super::detours::Detour;
use super::memory::{Arena, RawWord};
use super::repeats::Visits;
use super::step::tag_of;
use super::{Label, Shown, Site, Step};
use crate::engine::{Action, EventId, Op, ThreadId};
use crate::platform::context::Context;
use crate::platform::interpose::Destructor;
use crate::platform::slots::Slot;
use crate::platform::thread_locals::ThreadPointer;

/// What a thread is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// This execution has not spawned it.
    Absent,
    /// Spawned, but not run yet.
    New,
    /// Running, or waiting for the turn of its [`Thread::pending`] step.
    Active,
    /// Its last event read a value that it must wait out.
    Blocked,
    /// In a wait loop whose last round was taken back. A write to what it read wakes it.
    Postponed,
    /// In a wait loop whose last round is in the graph. A write to what it read wakes it.
    Asleep,
    /// In a wait loop whose last round is in the graph, for the rest of the execution.
    Spinning,
    /// An assumption of its own failed.
    Discarded,
    Finished,
}

/// A call for a thread to make: its body, or a destructor of a thread-local.
pub struct Call(Destructor, *mut c_void);

impl Call {
    /// # Safety
    /// It is sound for the thread that is given it to call `function` with `argument`, once.
    pub unsafe fn new(function: Destructor, argument: *mut c_void) -> Call {
        Call(function, argument)
    }

    pub(super) fn make(self) {
        // SAFETY: whoever made it said so.
        unsafe { (self.0)(self.1) }
    }
}

/// A step that a thread wants to take.
#[derive(Clone, Copy)]
pub struct Pending {
    pub action: Action,
    pub word: RawWord,
    pub step: Step,
    /// See [`Request::digest`](crate::engine::Request::digest).
    pub digest: u32,
}

impl Pending {
    /// Inlined, since most of the digest is then worked out by the compiler.
    #[inline(always)]
    pub fn new(action: Action, word: RawWord, step: Step) -> Pending {
        let (kind, first, second) = match action {
            Action::Access(Op::Load { order }) | Action::Fence(order) => (order as u64, 0, 0),
            Action::Access(Op::Store { value, order }) => (8 + order as u64, value, 0),
            Action::Access(Op::Update {
                operator,
                operand,
                order,
            }) => (16 + order as u64, operand, operator as u64),
            Action::Access(Op::CompareExchange {
                expected,
                new,
                success,
                ..
            }) => (24 + success as u64, expected, new),
            Action::Access(Op::Claim { busy, add, .. }) => (32, busy, add),
            Action::Access(Op::Await { mask, .. }) => (33, mask, 0),
            Action::Spawn(other) | Action::Join(other) => (34, other.index() as u64, 0),
            Action::Choose { alternatives, .. } => (35, alternatives as u64, 0),
            _ => (36, 0, 0),
        };
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let place = (tag_of(step.site) as u64).wrapping_mul(ODD) ^ word.address as u64 ^ kind << 56;
        let values = second.wrapping_mul(ODD) ^ first;
        let digest = ((place.wrapping_mul(ODD) ^ values).wrapping_mul(ODD) >> 32) as u32;
        Pending {
            action,
            word,
            step,
            digest,
        }
    }

    /// A step that accesses no word.
    #[inline(always)]
    pub fn without_word(action: Action, step: Step) -> Pending {
        Pending::new(action, RawWord::NONE, step)
    }

    #[track_caller]
    pub fn finish() -> Pending {
        const LABEL: Label = Label {
            verb: "finish",
            shown: Shown::Hidden,
        };
        Pending::without_word(
            Action::Finish,
            Step {
                site: std::panic::Location::caller(),
                label: &LABEL,
            },
        )
    }
}

/// Counts of what a thread has done, by which a loop tells what one round did.
#[derive(Clone, Copy)]
pub struct Activity {
    /// Its events.
    pub sequence: u32,
    /// Those that changed a word.
    pub writes: u32,
    /// What others can notice, apart from words: spawns, joins, wake-ups, observations.
    pub effects: u32,
    /// Changes that are its own until it publishes them: plain writes, readings of the clock.
    pub changes: u32,
    pub pauses: u32,
    pub allocations: u32,
    pub frees: u32,
    pub spurious: u32,
}

impl Activity {
    pub const NONE: Activity = Activity {
        sequence: 0,
        writes: 0,
        effects: 0,
        changes: 0,
        pauses: 0,
        allocations: 0,
        frees: 0,
        spurious: 0,
    };
}

/// A `&mut` borrow that counts as a change only until code with hooks turns out to have got it.
#[derive(Clone, Copy)]
pub struct Loan {
    pub address: usize,
    pub size: usize,
    /// The thread's count of changes just after it.
    pub changes: u32,
}

/// A thread's wait loop.
#[derive(Default)]
pub struct Wait {
    /// The loop that it was last in.
    pub site: Option<Site>,
    /// The round in hand has had no effect so far.
    pub possible: bool,
    /// It was woken because nothing else could run.
    pub last_resort: bool,
    /// Its rounds change something, and are only presumed to be a wait.
    pub presumed: bool,
    pub loan: Option<Loan>,
    /// The events of the idle round.
    pub round: Vec<EventId>,
    /// The words that the round read, and the length of the graph when it began to wait.
    pub watched: Vec<usize>,
    pub since: usize,
    /// Events to go through again because their round is retried, last first.
    pub retried: Vec<EventId>,
    /// Events whose answers are given again with no new event, last first.
    pub echoed: Vec<EventId>,
}

/// A model thread. Its name and memory last for the whole search.
pub struct Thread {
    pub state: State,
    pub context: Context,
    pub thread_locals: ThreadPointer,
    /// Its last event so far, or its spawn.
    pub last: EventId,
    pub activity: Activity,
    pub pending: Pending,
    /// The last line that it is known to have been on.
    pub site: Option<Site>,
    pub arena: Arena,
    /// The bytes of the last block that it was found to use rightly, until that block is freed, and
    /// how many events it had by then.
    pub checked_block: Range<usize>,
    pub checked_block_at: u32,
    pub slot: Slot,
    pub wait: Wait,
    pub visits: Visits,
    pub detour: Option<Detour>,
    /// The places among their siblings of the threads from main down to it.
    pub path: Vec<u32>,
    pub parent: ThreadId,
    pub children: Vec<ThreadId>,
    pub spawned: usize,
    pub joined: bool,
    /// What it is to run, until it begins. The main thread runs the test instead.
    pub body: Option<Call>,
    pub name: String,
    pub destructors: Vec<Call>,
    /// What it observed, with `, ` before each value.
    pub observed: String,
    /// It ended by a panic, and whether that has been handled.
    pub panicked: bool,
    pub panic_handled: bool,
    pub clock: Duration,
    pub clock_readings: u32,
    pub random_draws: u64,
    /// What its compiler fences update, once there is a process-wide fence. Always 0.
    pub fence_word: u8,
}

impl Thread {
    pub fn new(
        slot: Slot,
        parent: ThreadId,
        path: Vec<u32>,
        thread_locals: ThreadPointer,
    ) -> Thread {
        Thread {
            state: State::Absent,
            context: Context::EMPTY,
            thread_locals,
            last: EventId::NONE,
            activity: Activity::NONE,
            pending: Pending::finish(),
            site: None,
            arena: Arena::new(slot.heap()),
            checked_block: 0..0,
            checked_block_at: 0,
            slot,
            wait: Wait::default(),
            visits: Visits::default(),
            detour: None,
            path,
            parent,
            children: Vec::new(),
            spawned: 0,
            joined: false,
            body: None,
            name: String::new(),
            destructors: Vec::new(),
            observed: String::new(),
            panicked: false,
            panic_handled: false,
            clock: Duration::ZERO,
            clock_readings: 0,
            random_draws: 0,
            fence_word: 0,
        }
    }

    /// Forgets the last execution.
    #[inline]
    pub fn reset(&mut self) {
        self.state = State::Absent;
        self.last = EventId::NONE;
        self.activity = Activity::NONE;
        (self.site, self.detour) = (None, None);
        self.arena.clear();
        (self.checked_block, self.checked_block_at) = (0..0, 0);
        (self.wait.site, self.wait.possible, self.wait.last_resort) = (None, false, false);
        (self.wait.presumed, self.wait.loan) = (false, None);
        self.wait.retried.clear();
        self.wait.echoed.clear();
        self.visits.clear();
        (self.spawned, self.joined) = (0, false);
        self.name.clear();
        self.destructors.clear();
        self.observed.clear();
        (self.panicked, self.panic_handled) = (false, false);
        (self.clock, self.clock_readings, self.random_draws) = (Duration::ZERO, 0, 0);
    }
}
