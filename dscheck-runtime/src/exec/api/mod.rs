//! What traced operations call. Unless a function says otherwise, it needs [`active`] to be true.
//!
//! [`active`]: super::active

mod asymmetric;
pub mod compiled;
mod loops;
mod marks;
mod memory;

use super::executor::{Executor, enter, look, switch, take_step, with_thread};
use super::facts::Feature;
use super::finding::Finding;
use super::step::{Pending, RawWord, Site, Step};
use super::threads::Call;
use crate::engine::{Action, Op, Order, ThreadId};
pub use asymmetric::{compiler_fence, membarrier};
pub use loops::*;
pub use marks::{declare, finally};
pub use memory::*;

/// The result of an [`access`].
#[derive(Clone, Copy)]
pub struct Answer {
    /// The value read.
    pub value: u64,
    /// Whether it wrote.
    pub wrote: bool,
}

/// One event on a word. The word itself always holds its latest value; if it holds another, it has
/// been initialised again and starts a new history.
///
/// # Safety
/// `address` is an aligned word of `width` bytes, which is 1, 2, 4 or 8.
#[cfg_attr(not(compiler_hooks), inline(always))]
// Inlined into the program, it would be given hooks of its own.
#[cfg_attr(compiler_hooks, inline(never))]
pub unsafe fn access(address: *mut u8, width: u8, op: Op, step: Step) -> Answer {
    // A bad address has to fault here, as the program's own crash.
    // SAFETY: the caller says so, and only one thread runs.
    unsafe { crate::platform::bytes::touch(address, op.may_write()) };
    let word = RawWord {
        address: address as usize,
        width,
    };
    let reply = take_step(&Pending::new(Action::Access(op), word, step));
    Answer {
        value: reply.0,
        wrote: reply.1 != 0,
    }
}

/// A step that accesses no word. Gives the alternative of a choice.
#[inline(never)]
fn perform(action: Action, step: Step) -> u64 {
    take_step(&Pending::without_word(action, step)).0
}

/// A fence.
pub fn fence(order: Order, step: Step) {
    perform(Action::Fence(order), step);
}

/// Explores each number below `alternatives`, which is not 0. The first is the ordinary one.
pub fn choose(alternatives: usize, step: Step) -> usize {
    if alternatives == 1 {
        return 0;
    }
    enter(|executor| {
        if alternatives > executor.config.max_steps {
            executor.fail(Finding::Limit(format!(
                "the choice at {} has {alternatives} alternatives; narrow it, or raise the option `max_steps` above that",
                step.site
            )));
        }
    });
    let choice = Action::Choose {
        alternatives: alternatives as u32,
        spurious: false,
    };
    perform(choice, step) as usize
}

/// Whether to wake spuriously. Explores both while the thread's allowance lasts.
pub fn spurious(step: Step) -> bool {
    let choice = Action::Choose {
        alternatives: 2,
        spurious: true,
    };
    look(|it| it.threads.running().activity.spurious < it.config.spurious)
        && perform(choice, step) == 1
}

/// Starts a thread. `body` catches its own panics; thread-local destructors run after it.
pub fn spawn(body: Call, name: Option<&str>, step: Step) -> ThreadId {
    let child = enter(|executor| {
        let parent = executor.threads.running();
        let child = match parent.children.get(parent.spawned) {
            Some(&known) => known,
            None => (executor.add_thread(Some(executor.threads.current)))
                .unwrap_or_else(|why| executor.fail(Finding::Limit(why))),
        };
        let thread = &mut executor.threads[child];
        thread.body = Some(body);
        thread.name.clear();
        thread.name.push_str(name.unwrap_or_default());
        child
    });
    perform(Action::Spawn(child), step);
    child
}

/// Gives the running thread a stack of at least `size` bytes, which the call at `site` asked for.
pub fn need_stack(size: usize, site: Site) {
    enter(|executor| {
        if let Err(error) = executor.threads.running().slot.grow_stack(size) {
            executor.fail(Finding::Limit(format!(
                "the thread spawned at {site} cannot have a stack of {size} bytes: {error}; ask `stack_size` for less"
            )));
        }
    });
}

/// Blocks until `thread` has ended, and synchronises with it.
pub fn join(thread: ThreadId, step: Step) {
    perform(Action::Join(thread), step);
}

/// The running thread.
pub fn current() -> ThreadId {
    look(|executor| executor.threads.current)
}

/// The running thread's body has ended by a panic. Unless it is handled, the execution fails.
pub fn thread_panicked() {
    enter(|executor| executor.threads.running().panicked = true);
}

/// Someone has been given `thread`'s panic.
pub fn panic_handled(thread: ThreadId) {
    enter(|executor| executor.threads[thread].panic_handled = true);
}

/// Whether the running thread has thread-locals to destroy.
pub fn has_destructors() -> bool {
    with_thread(|thread| !thread.destructors.is_empty()) == Some(true)
}

/// Has the running thread make `call` at its end, after the destructors that it has by then.
pub fn after_destructors(call: Call) {
    enter(|executor| executor.threads.running().destructors.insert(0, call));
}

/// The running thread is on this line, which gets the blame for an allocation, a free or a crash
/// that follows. Does nothing if not active.
#[cfg_attr(not(compiler_hooks), inline(always))]
#[cfg_attr(compiler_hooks, inline(never))]
pub fn mark(site: Site) {
    with_thread(|thread| thread.site = Some(site));
}

/// The last line on which the running thread was seen, for a step that has no line of its own.
#[track_caller]
pub fn last_site() -> Site {
    let site = with_thread(|thread| thread.site).flatten();
    site.unwrap_or(std::panic::Location::caller())
}

/// Drops this execution. The other threads still run, since their writes may lead to new ones.
pub fn discard() -> ! {
    switch(Executor::on_discard);
    unreachable!("a discarded thread is never resumed")
}

/// Another execution does all that this one could do from here on. Returns if the search might not
/// come to that one, as a sample might not.
pub fn redundant() {
    // As a fact it goes into replay tokens, which thus mean the same under any options.
    if knows(Feature::Redundancy as u64) {
        discard();
    } else if enter(|executor| executor.config.searches_all) {
        learn(Feature::Redundancy as u64);
    }
}

/// Adds to the execution's outcome.
pub fn observe(text: String) {
    enter(|executor| {
        let thread = executor.threads.running();
        thread.activity.note_effect();
        thread.observed.extend([", ", &text]);
    });
}

/// Ends the search with the verdict `untraced`.
pub fn untraced(message: String, site: Option<Site>) -> ! {
    // A copy, since the original is in the program's heap.
    enter(|executor| {
        executor.fail(Finding::Untraced {
            message: message.clone(),
            site,
        })
    })
}

/// Whether `key` has been [learned](learn).
#[inline]
pub fn knows(key: u64) -> bool {
    look(
        #[inline(always)]
        |executor| executor.facts.knows(key),
    )
}

/// Begins the whole search again, now knowing `key`.
pub fn learn(key: u64) -> ! {
    enter(|executor| executor.learn(key))
}

/// Returns if the search knows of `feature`, and otherwise restarts it.
fn require(feature: Feature) {
    if !knows(feature as u64) {
        learn(feature as u64);
    }
}

/// Calls `view` with the executor. What it allocates is not the program's, and may not get out.
pub fn inspect<T: Copy>(view: impl FnOnce(&Executor) -> T) -> T {
    enter(|executor| view(executor))
}

/// How many events the running thread has had.
pub fn events_so_far() -> u32 {
    enter(|executor| executor.threads.running().activity.sequence)
}

/// Whether the running thread has been in instrumented code.
pub fn was_seen() -> bool {
    events_so_far() > 0 || enter(|executor| executor.threads.running().site.is_some())
}
