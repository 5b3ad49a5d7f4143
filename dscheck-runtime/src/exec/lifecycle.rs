//! Starting model threads, switching between them, and ending them.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::running::enter;
use super::step::Pending;
use super::thread::{State, Thread};
use super::{Call, Ending, Executor, Finding, Step};
use crate::engine::{Action, ThreadId};
use crate::platform::context::{Context, switch};
use crate::platform::interpose::divert;
use crate::platform::slots::Slot;

impl Executor {
    /// Names the next child of `parent`, or the main thread, and gives it its memory.
    #[cold]
    pub(super) fn add_thread(&mut self, parent: Option<ThreadId>) -> Result<ThreadId, String> {
        let id = ThreadId(self.threads.len() as u32);
        let slot = Slot::map(id.index(), self.config.stack).map_err(|error| {
            format!(
                "cannot reserve address space for thread {}: {error}; each thread needs 4 GiB of it, \
                 nearly all untouched, so lift `ulimit -v` or use fewer threads",
                id.index()
            )
        })?;
        let mut path = Vec::new();
        if let Some(parent) = parent {
            let parent = &mut self.threads[parent.index()];
            path.extend(parent.path.iter().chain([&(parent.children.len() as u32)]));
            parent.children.push(id);
        }
        let name = |id: &ThreadId| {
            (
                self.threads[id.index()].path.len(),
                &self.threads[id.index()].path,
            )
        };
        let place = self
            .by_name
            .partition_point(|other| name(other) < (path.len(), &path));
        self.by_name.insert(place, id);
        // SAFETY: the slot is new, and has that room.
        let thread_locals = unsafe { self.thread_locals.copy_to(slot.thread_pointer()) };
        self.threads.push(Box::new(Thread::new(
            slot,
            parent.unwrap_or(id),
            path,
            thread_locals,
        )));
        Ok(id)
    }

    pub(super) fn spawn(&mut self, body: Call, name: Option<&str>, step: Step) -> ThreadId {
        let parent = self.thread();
        let child = match parent.children.get(parent.spawned) {
            Some(&known) => known,
            None => self
                .add_thread(Some(self.current))
                .unwrap_or_else(|why| self.fail(Finding::Limit(why))),
        };
        let event = self.perform(&Pending::without_word(Action::Spawn(child), step));
        let parent = self.thread();
        parent.spawned += 1;
        parent.activity.effects += 1;
        let clock = parent.clock;
        self.unjoined += 1;
        let thread = &mut self.threads[child.index()];
        (thread.state, thread.last, thread.body) = (State::New, event, Some(body));
        (thread.clock, thread.site) = (clock, Some(step.site));
        if let Some(name) = name {
            thread.name.push_str(name);
        }
        child
    }

    pub(super) fn join(&mut self, other: ThreadId, step: Step) {
        self.perform(&Pending::without_word(Action::Join(other), step));
        let other = &mut self.threads[other.index()];
        self.unjoined -= !std::mem::replace(&mut other.joined, true) as u32;
        let clock = other.clock;
        let thread = self.thread();
        thread.activity.effects += 1;
        thread.clock = thread.clock.max(clock);
    }

    /// Runs the program until its execution [ends](Self::end).
    pub(super) fn run_threads(&mut self) {
        self.threads[0].state = State::New;
        let home = &raw mut self.home;
        self.resume(home, ThreadId::MAIN);
    }

    /// Suspends the running thread and runs `next`, which has been spawned and has not finished.
    #[inline(always)]
    pub(super) fn switch_to(&mut self, next: ThreadId) {
        if next.0 == self.current.0 {
            return;
        }
        // SAFETY: `thread` is valid.
        let context = unsafe { &raw mut (*self.thread).context };
        self.resume(context, next);
    }

    #[inline(always)]
    fn resume(&mut self, from: *mut Context, next: ThreadId) {
        let thread: &mut Thread = &mut self.threads.as_mut_slice()[next.index()];
        // SAFETY: a new thread's stack is unused, and any other was suspended by `switch_to`. The
        // thread-locals change with the stack.
        unsafe {
            if matches!(thread.state, State::New) {
                thread.context = Context::new(thread.slot.stack().end, thread_main);
                self.thread_locals.reset(thread.thread_locals);
            }
            self.thread_locals.enter(thread.thread_locals);
            thread.state = State::Active;
            let to = thread.context;
            (self.current, self.thread) = (next, thread);
            switch(from, to, (self as *mut Executor).cast());
        }
    }

    /// Abandons every thread where it is.
    pub(super) fn end(&mut self, ending: Ending) -> ! {
        self.ending = Some(ending);
        self.go_home()
    }

    /// Abandons every thread, and leaves it to their states to say how the execution ended.
    pub(super) fn go_home(&mut self) -> ! {
        divert(false);
        let thread = self.thread;
        // SAFETY: `thread` is valid, and `run_threads` is suspended for as long as an execution runs.
        unsafe {
            self.thread_locals.leave();
            switch(
                &raw mut (*thread).context,
                self.home,
                (self as *mut Executor).cast(),
            );
        }
        unreachable!("an abandoned thread is never resumed")
    }
}

/// The bottom frame of every model thread.
extern "C" fn thread_main() -> ! {
    divert(true);
    let (main, spawned) = enter(|executor| (executor.body, executor.thread().body.take()));
    match spawned {
        Some(body) => body.make(),
        None => {
            // SAFETY: the body outlives the executor.
            if let Err(payload) = catch_unwind(AssertUnwindSafe(unsafe { &*main })) {
                enter(|executor| executor.main_panicked(&*payload));
            }
        }
    }
    while let Some(destructor) = enter(|executor| executor.thread().destructors.pop()) {
        destructor.make();
    }
    enter(|executor| {
        executor.perform(&Pending::finish());
        executor.stop(State::Finished)
    })
}
