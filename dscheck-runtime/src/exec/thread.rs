//! The state of one model thread.

use std::ffi::c_void;
use std::ops::Range;
use std::time::Duration;

use super::Site;
use super::detours::Detour;
use super::loops::Wait;
use super::memory::Arena;
use super::step::Pending;
use crate::engine::{EventId, ThreadId};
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

    #[inline(always)]
    pub fn note_change(&mut self) {
        self.changes = self.changes.wrapping_add(1);
    }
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
        self.wait.reset();
        (self.spawned, self.joined) = (0, false);
        self.name.clear();
        self.destructors.clear();
        self.observed.clear();
        (self.panicked, self.panic_handled) = (false, false);
        (self.clock, self.clock_readings, self.random_draws) = (Duration::ZERO, 0, 0);
    }
}
