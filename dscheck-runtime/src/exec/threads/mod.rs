//! The model threads: their names, their stacks and thread-locals, and which one is running.

mod thread;

use std::ops::{Index, IndexMut, Range};

use crate::engine::ThreadId;
use crate::platform::bytes;
use crate::platform::context::Context;
use crate::platform::slots::Slot;
use crate::platform::thread_locals::ThreadLocals;
pub use thread::{Activity, Call, State, Thread};

/// Every thread that some execution has had.
pub struct Threads {
    /// Boxed, since a thread's fence word must not move.
    #[allow(clippy::vec_box)]
    all: Vec<Box<Thread>>,
    /// In the order in which an outcome lists them.
    pub by_name: Vec<ThreadId>,
    /// Those that have been spawned and have not finished, in that order too.
    pub live: Vec<ThreadId>,
    pub current: ThreadId,
    /// How many have been spawned and not joined. While there is none, all that main does is ordered
    /// with all else.
    pub unjoined: u32,
    pub thread_locals: ThreadLocals,
    /// Bytes of stack for each.
    stack: usize,
}

impl Index<ThreadId> for Threads {
    type Output = Thread;

    #[inline(always)]
    fn index(&self, id: ThreadId) -> &Thread {
        &self.all.as_slice()[id.index()]
    }
}

impl IndexMut<ThreadId> for Threads {
    #[inline(always)]
    fn index_mut(&mut self, id: ThreadId) -> &mut Thread {
        &mut self.all.as_mut_slice()[id.index()]
    }
}

impl Threads {
    pub fn new(stack: usize) -> Threads {
        Threads {
            all: Vec::new(),
            by_name: Vec::new(),
            live: Vec::new(),
            current: ThreadId::MAIN,
            unjoined: 0,
            thread_locals: ThreadLocals::find(),
            stack,
        }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// In the order of their ids.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &Thread> {
        self.all.iter().map(|thread| &**thread)
    }

    /// The running thread.
    #[inline(always)]
    pub fn running(&mut self) -> &mut Thread {
        &mut self.all.as_mut_slice()[self.current.index()]
    }

    /// Names the next child of `parent`, or the main thread, and gives it its memory.
    #[cold]
    pub fn add(&mut self, parent: Option<ThreadId>) -> Result<&Thread, String> {
        let id = ThreadId(self.count() as u32);
        let slot = Slot::map(id.index(), self.stack).map_err(|error| {
            format!(
                "cannot reserve address space for thread {}: {error}; each thread needs 4 GiB of it, \
                 nearly all untouched, so lift `ulimit -v` or use fewer threads",
                id.index()
            )
        })?;
        let mut path = Vec::new();
        if let Some(parent) = parent {
            let parent = &mut self[parent];
            path.extend(parent.path.iter().chain([&(parent.children.len() as u32)]));
            parent.children.push(id);
        }
        // SAFETY: the slot is new, and has that room.
        let thread_locals = unsafe { self.thread_locals.copy_to(slot.thread_pointer()) };
        let thread = Thread::new((id, parent.unwrap_or(id)), path, slot, thread_locals);
        self.all.push(Box::new(thread));
        let place = self.place_among(&self.by_name, id);
        self.by_name.insert(place, id);
        Ok(&self[id])
    }

    #[inline]
    fn place_among(&self, sorted: &[ThreadId], id: ThreadId) -> usize {
        let comes_before = |other: &ThreadId| self[*other].sort_key() < self[id].sort_key();
        match sorted {
            [.., last] if !comes_before(last) => sorted.partition_point(comes_before),
            _ => sorted.len(),
        }
    }

    /// Forgets all but the first `count`.
    pub fn truncate(&mut self, count: usize) {
        self.all.truncate(count);
        self.by_name.retain(|id| id.index() < count);
        self.live.clear();
        for thread in &mut self.all {
            thread.children.retain(|id| id.index() < count);
        }
    }

    /// Forgets the last execution, and has main be about to begin.
    #[inline]
    pub fn reset(&mut self) {
        for thread in &mut self.all {
            if !matches!(thread.state, State::Absent) {
                thread.reset();
            }
        }
        self.live.clear();
        self.live.push(ThreadId::MAIN);
        (self.current, self.unjoined) = (ThreadId::MAIN, 0);
        self.running().state = State::New;
    }

    /// The running thread has had the event of spawning `child`.
    #[inline]
    pub fn spawned(&mut self, child: ThreadId) {
        let parent = self.running();
        parent.spawned += 1;
        let inherited = (State::New, parent.last, parent.site);
        let thread = &mut self[child];
        (thread.state, thread.last, thread.site) = inherited;
        thread.spawn = thread.last;
        self.unjoined += 1;
        let place = self.place_among(&self.live, child);
        self.live.insert(place, child);
    }

    /// The running thread has had the event of joining `other`.
    #[inline]
    pub fn joined(&mut self, other: ThreadId) {
        self.unjoined -= !std::mem::replace(&mut self[other].joined, true) as u32;
    }

    /// The running thread has had its last event.
    #[inline]
    pub fn finished(&mut self) {
        self.running().state = State::Finished;
        let (live, mut at) = (self.live.as_slice(), 0);
        while live[at].0 != self.current.0 {
            at += 1;
        }
        self.live.remove(at);
    }

    /// Makes `next` the running thread. If it is new, it is made ready to call `entry`. Its stack is
    /// then cleared if `clears`, so that what is left of other executions cannot be compared.
    #[inline(always)]
    pub fn enter(&mut self, next: ThreadId, entry: extern "C" fn() -> !, clears: bool) {
        self.current = next;
        let thread = &mut self.all.as_mut_slice()[next.index()];
        // SAFETY: a new thread's stack is unused. The executor's own code keeps no thread-local's
        // address across this.
        unsafe {
            if matches!(thread.state, State::New) {
                if clears {
                    bytes::clear(thread.lowest..thread.top());
                }
                thread.suspend(Context::new(thread.top(), entry));
                self.thread_locals.reset(thread.thread_locals);
            }
            self.thread_locals.enter(thread.thread_locals);
        }
    }

    /// The executable's thread-locals of `thread`.
    #[inline]
    pub fn thread_locals_of(&self, thread: &Thread) -> Range<usize> {
        self.thread_locals.of(thread.thread_locals)
    }

    /// Whether `thread` was unwinding when the execution ended.
    pub fn is_unwinding(&self, thread: ThreadId) -> bool {
        /// Not inlined, so that the thread-local is read after it has been replaced.
        #[inline(never)]
        fn is_panicking() -> bool {
            std::thread::panicking()
        }
        // SAFETY: only std's count of panics is read while the thread's own block is in place.
        unsafe {
            self.thread_locals.enter(self[thread].thread_locals);
            let unwinding = is_panicking();
            self.thread_locals.leave();
            unwinding
        }
    }
}
