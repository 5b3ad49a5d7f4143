//! Lets code inside an execution look at that execution. All of it needs [`active`](super::active).

use super::Executor;
use super::running::enter;
use crate::engine::ThreadId;

/// Calls `look` with the executor. What it allocates is not the program's, and may not get out.
pub fn inspect<T: Copy>(look: impl FnOnce(&Executor) -> T) -> T {
    enter(|executor| look(executor))
}

/// How many events the running thread has had.
pub fn events_so_far() -> u32 {
    enter(|executor| executor.thread().activity.sequence)
}

/// Whether the running thread has been in instrumented code.
pub fn was_seen() -> bool {
    events_so_far() > 0 || enter(|executor| executor.thread().site.is_some())
}

impl Executor {
    /// Every thread in the order of their names, each with the places among their siblings of the
    /// threads from main down to it. Unlike ids, those do not depend on the course of the search.
    pub fn thread_paths(&self) -> impl Iterator<Item = (ThreadId, &[u32])> {
        let with_path = |&id: &ThreadId| (id, self.threads[id.index()].path.as_slice());
        self.by_name.iter().map(with_path)
    }
}
