//! The state of one model thread.

use std::ffi::c_void;
use std::time::Duration;

use crate::engine::{EventId, Repetition, ThreadId};
use crate::exec::step::{Pending, Site};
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
    /// Its pending step is past the bound on rounds, and waits until no other thread can run.
    Bounded,
    /// It is in a loop with no step, and goes on when no other thread can run.
    Yielded,
    /// Its last event read a value that it must wait out.
    Blocked,
    /// In a spin loop whose last round was taken back. A write to what it read wakes it.
    Postponed,
    /// In a spin loop whose last round is in the graph. A write to what it read wakes it.
    Asleep,
    /// In a spin loop whose last round is in the graph, for the rest of the execution.
    Spinning,
    /// An assumption of its own failed, or another execution does all that it could.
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

    pub(in crate::exec) fn make(self) {
        // SAFETY: whoever made it said so.
        unsafe { (self.0)(self.1) }
    }
}

/// What a thread has done. For a thing that it did, a field has the number of its next event then.
#[derive(Clone, Copy)]
pub struct Activity {
    /// How many events it has had.
    pub sequence: u32,
    /// Its last effect that no later step can undo: a spawn, a join, a wake-up, an observation.
    pub effect: u32,
    /// That, or its last change to an atomic of the program's.
    pub visible: u32,
    /// That, or its last event that did more than read.
    pub wrote_word: u32,
    /// Its last plain write or `&mut` borrow that a hook saw.
    pub wrote_plain: u32,
    /// Its last hint, yield or sleep.
    pub paused: u32,
    /// That, or its last failed compare-exchange or spurious wake-up.
    pub retried: u32,
    /// When the program last said that its next step repeats a round.
    pub repeats: u32,
    /// When it last let the others run from a loop with no step.
    pub yielded: u32,
    /// How many readings of the clock, of random numbers and of files it has made, each of which differs.
    pub readings: u32,
    /// How many of its [`Thread::times`] count. The rest were in rounds that have been taken back.
    pub times: u32,
    pub allocations: u32,
    pub spurious: u32,
    /// The rounds of loops since its last event.
    pub rounds_without_step: u32,
}

impl Activity {
    const NONE: Activity = Activity {
        sequence: 0,
        effect: 0,
        visible: 0,
        wrote_word: 0,
        wrote_plain: 0,
        paused: 0,
        retried: 0,
        repeats: 0,
        yielded: 0,
        readings: 0,
        times: 0,
        allocations: 0,
        spurious: 0,
        rounds_without_step: 0,
    };

    #[inline(always)]
    pub fn note_effect(&mut self) {
        let next = self.sequence + 1;
        (self.effect, self.visible, self.wrote_word) = (next, next, next);
    }
}

/// A model thread. Its name and memory last for the whole search.
pub struct Thread {
    pub id: ThreadId,
    pub state: State,
    pub context: Context,
    pub thread_locals: ThreadPointer,
    /// No event of its own comes before this one in the graph.
    pub spawn: EventId,
    /// Its last event so far, or its spawn.
    pub last: EventId,
    pub activity: Activity,
    pub pending: Pending,
    pub repetition: Repetition,
    /// The calls that led to its pending step, in an execution that is recorded.
    pub frames: Vec<usize>,
    /// The last line that it is known to have been on, and the loop that it was last in.
    pub site: Option<Site>,
    pub loop_site: Option<Site>,
    pub slot: Slot,
    /// The lowest that its stack has been at a step, in any execution.
    pub lowest: usize,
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
    /// What its clock was moved to, with the number of its next event then. Both only grow.
    pub times: Vec<(u32, Duration)>,
    pub clock_readings: u32,
    pub random_draws: u64,
    /// What its compiler fences update, once there is a process-wide fence. Always 0.
    pub fence_word: u8,
    /// In some execution it has come to `unsafe` code.
    pub has_unsafe_code: bool,
}

impl Thread {
    pub(super) fn new(
        (id, parent): (ThreadId, ThreadId),
        path: Vec<u32>,
        slot: Slot,
        thread_locals: ThreadPointer,
    ) -> Thread {
        Thread {
            id,
            state: State::Absent,
            context: Context::EMPTY,
            thread_locals,
            spawn: EventId(0),
            last: EventId::NONE,
            activity: Activity::NONE,
            pending: Pending::finish(),
            repetition: Repetition::NONE,
            frames: Vec::new(),
            site: None,
            loop_site: None,
            lowest: slot.stack().end,
            slot,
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
            times: Vec::new(),
            clock_readings: 0,
            random_draws: 0,
            fence_word: 0,
            has_unsafe_code: false,
        }
    }

    /// Forgets the last execution.
    #[inline]
    pub(super) fn reset(&mut self) {
        self.state = State::Absent;
        self.last = EventId::NONE;
        self.activity = Activity::NONE;
        (self.site, self.loop_site) = (None, None);
        (self.spawned, self.joined) = (0, false);
        self.name.clear();
        self.destructors.clear();
        self.observed.clear();
        (self.panicked, self.panic_handled) = (false, false);
        (self.clock_readings, self.random_draws) = (0, 0);
    }

    /// Notes where it has been suspended.
    #[inline(always)]
    pub fn suspend(&mut self, context: Context) {
        self.context = context;
        if context.stack_pointer() < self.lowest {
            self.lowest = context.stack_pointer();
        }
    }

    /// Those of its [`times`](Self::times) that count.
    #[inline(always)]
    pub fn times(&self) -> &[(u32, Duration)] {
        &self.times[..self.activity.times as usize]
    }

    /// Where its stack ends.
    #[inline(always)]
    pub fn top(&self) -> usize {
        self.slot.stack().end
    }

    /// What orders threads in an outcome. Unlike ids, it does not depend on the course of the search.
    pub(super) fn sort_key(&self) -> (usize, &[u32]) {
        (self.path.len(), &self.path)
    }
}
