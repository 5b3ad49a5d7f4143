//! What traced operations call. Unless a function says otherwise, it needs [`active`] to be true.

use std::time::Duration;

use super::memory::RawWord;
use super::running::{active, enter, peek, peek_thread};
use super::step::Pending;
use super::thread::State;
use super::{Call, Executor, Finding, Plain, Role, Site, Step};
use crate::engine::{Action, Op, Order, ThreadId};
use crate::platform::interpose::Host;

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
#[inline(always)]
pub unsafe fn access(address: *mut u8, width: u8, mut op: Op, step: Step) -> Answer {
    if let Op::CompareExchange {
        weak: weak @ true, ..
    } = &mut op
    {
        *weak = enter(Executor::may_be_spurious);
    }
    let word = RawWord {
        address: address as usize,
        width,
    };
    let pending = Pending::new(Action::Access(op), word, step);
    match repeat(pending.digest, word, step.site) {
        Some(answer) => answer,
        None => answer(&pending),
    }
}

/// The commonest case, on its own so that it has no registers to save.
#[inline(never)]
fn repeat(digest: u32, word: RawWord, site: Site) -> Option<Answer> {
    peek(
        #[inline(always)]
        |executor| executor.repeat(digest, word, site),
    )?
}

#[inline(never)]
fn answer(pending: &Pending) -> Answer {
    enter(|executor| {
        let id = match executor.orderings {
            None => executor.perform_inline(pending),
            Some(_) => executor.perform_with_other_orderings(pending),
        };
        let event = &executor.graph[id];
        let (answer, spurious) = (
            Answer {
                value: event.value,
                wrote: event.writes,
            },
            event.variant,
        );
        executor.thread().activity.spurious += spurious;
        answer
    })
}

/// A fence.
pub fn fence(mut order: Order, step: Step) {
    enter(|executor| {
        if let Some(orderings) = executor
            .orderings
            .as_mut()
            .filter(|_| step.label.verb == "fence")
        {
            order = orderings.replace(order, Role::Fence, step);
        }
        executor.perform(&Pending::without_word(Action::Fence(order), step))
    });
}

/// Explores each number below `alternatives`, which is not 0. The first is the ordinary one.
pub fn choose(alternatives: usize, step: Step) -> usize {
    enter(|executor| {
        if alternatives > executor.config.max_steps {
            executor.fail(Finding::Limit(format!(
                "the choice at {} has {alternatives} alternatives; narrow it, or raise the option `max_steps` above that",
                step.site
            )));
        }
        if alternatives == 1 {
            0
        } else {
            executor.choose(alternatives as u32, false, step) as usize
        }
    })
}

/// Whether to wake spuriously. Explores both while the thread's allowance lasts.
pub fn spurious(step: Step) -> bool {
    enter(|executor| {
        let wakes = executor.may_be_spurious() && executor.choose(2, true, step) == 1;
        executor.thread().activity.spurious += wakes as u32;
        wakes
    })
}

/// Starts a thread. `body` catches its own panics; thread-local destructors run after it.
pub fn spawn(body: Call, name: Option<&str>, step: Step) -> ThreadId {
    enter(|executor| executor.spawn(body, name, step))
}

/// Gives the running thread a stack of at least `size` bytes, which the call at `site` asked for.
pub fn need_stack(size: usize, site: Site) {
    enter(|executor| {
        if let Err(error) = executor.thread().slot.grow_stack(size) {
            executor.fail(Finding::Limit(format!(
                "the thread spawned at {site} cannot have a stack of {size} bytes: {error}; ask `stack_size` for less"
            )));
        }
    });
}

/// Blocks until `thread` has ended, and synchronises with it.
pub fn join(thread: ThreadId, step: Step) {
    enter(|executor| executor.join(thread, step));
}

/// The running thread.
pub fn current() -> ThreadId {
    enter(|executor| executor.current)
}

/// The running thread's body has ended by a panic. Unless it is handled, the execution fails.
pub fn thread_panicked() {
    enter(|executor| executor.thread().panicked = true);
}

/// Someone has been given `thread`'s panic.
pub fn panic_handled(thread: ThreadId) {
    enter(|executor| executor.threads[thread.index()].panic_handled = true);
}

/// A hint, yield or sleep: no event, but it marks a loop as a back-off. Does nothing if not active.
#[inline(always)]
pub fn pause() {
    if active() {
        enter(Executor::pause);
    }
}

/// A [`pause`] that moves the thread's clock on.
pub fn sleep(time: Duration) {
    enter(|executor| Host::sleep(executor, time));
}

/// The loop round in hand has had an effect that is not a write. Does nothing if not active.
pub fn progress() {
    peek_thread(|thread| thread.activity.effects += 1);
}

/// The loop round in hand has changed plain memory where no hook sees it. Does nothing if not active.
pub fn changed() {
    peek_thread(|thread| thread.activity.note_change());
}

/// A count that moves whenever the running thread changes plain memory.
#[inline(always)]
pub fn changes() -> u32 {
    peek_thread(|thread| thread.activity.changes).unwrap_or(0)
}

/// A count that moves whenever the running thread may have let another run.
#[inline(always)]
pub fn turns_offered() -> u32 {
    peek_thread(|thread| {
        thread
            .activity
            .sequence
            .wrapping_add(thread.activity.pauses)
    })
    .unwrap_or(0)
}

/// Code that reports its own changes has been given these bytes by `&mut`. If the last change was
/// only that borrow, it no longer counts.
pub fn received(start: *const u8, size: usize) {
    enter(|executor| {
        let (thread, start) = (executor.thread(), start as usize);
        if let Some(loan) = thread.wait.loan.take()
            && thread.detour.is_none()
            && loan.changes == thread.activity.changes
            && loan.address <= start
            && start + size <= loan.address + loan.size
        {
            thread.activity.changes = loan.changes.wrapping_sub(1);
        }
    });
}

/// Whether the running thread has thread-locals to destroy.
pub fn has_destructors() -> bool {
    enter(|executor| !executor.thread().destructors.is_empty())
}

/// The running thread is on this line, which gets the blame for an allocation, a free or a crash
/// that follows. Does nothing if not active.
#[inline(always)]
pub fn mark(site: Site) {
    peek_thread(|thread| (thread.site, thread.wait.loan) = (Some(site), None));
}

/// The last line on which the running thread was seen, for a step that has no line of its own.
#[track_caller]
pub fn last_site() -> Site {
    enter(|executor| executor.thread().site).unwrap_or(std::panic::Location::caller())
}

/// Drops this execution. The other threads still run, since their writes may lead to new ones.
pub fn discard() -> ! {
    enter(|executor| executor.stop(State::Discarded))
}

/// Adds to the execution's outcome.
pub fn observe(text: String) {
    enter(|executor| {
        let thread = executor.thread();
        thread.activity.effects += 1;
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

/// Checks a plain access against those before it. Does nothing if not active.
#[inline(always)]
pub fn plain(kind: Plain, address: *const u8, size: usize, type_name: &'static str, site: Site) {
    if active() && size != 0 {
        check_plain(kind, address as usize, size, type_name, site);
    }
}

fn check_plain(kind: Plain, address: usize, size: usize, type_name: &'static str, site: Site) {
    enter(|executor| executor.check_plain(kind, address, size, type_name, site));
}

/// As [`plain`], for a volatile access.
pub fn volatile(kind: Plain, address: *const u8, size: usize, type_name: &'static str, site: Site) {
    if active() && size != 0 {
        enter(|executor| executor.check_volatile(kind, address as usize, size, type_name, site));
    }
}

/// Records a use of `address` that is no event. False if happens-before does not order it with an
/// earlier one, and one of the two is exclusive.
pub fn in_order(address: *const u8, exclusive: bool) -> bool {
    enter(|executor| executor.in_order(address as usize, exclusive))
}

impl Executor {
    #[inline(always)]
    fn may_be_spurious(&mut self) -> bool {
        self.thread().activity.spurious < self.config.spurious
    }

    fn choose(&mut self, alternatives: u32, spurious: bool, step: Step) -> u32 {
        let id = self.perform(&Pending::without_word(
            Action::Choose {
                alternatives,
                spurious,
            },
            step,
        ));
        self.graph[id].variant
    }
}
