//! What the program declares to the search: atomic blocks, threads that are alike, final checks.

use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::api::access;
use super::facts::{knows, salt, site_key};
use super::running::enter;
use super::step::{Pending, site_of};
use super::thread::State;
use super::{Call, Ending, Executor, Feature, Finding, Label, Shown, Site, Step, Touch};
use crate::engine::search::Review;
use crate::engine::{Action, Event, EventId, Mark, Op, Operator, Order, ThreadId};

const WAITS_IN_BLOCK: &str = "a thread has to wait inside `dscheck::atomically` or `dscheck::await_until`, where no other \
    thread can run to end the wait. Move the lock, join or loop out of the closure";

/// One event that tells the search something, and touches no memory.
pub fn declare(mark: Mark, step: Step) {
    match mark {
        Mark::BlockStart => Feature::Blocks.require(),
        Mark::Alike => Feature::AlikeThreads.require(),
        Mark::BlockEnd | Mark::Preemptible => {}
    }
    enter(|executor| executor.perform(&Pending::without_word(Action::Mark(mark), step)));
    if mark == Mark::BlockStart && knows(site_key(step.site, salt::SHARES_PLAIN_DATA)) {
        take_turn(step.site);
    }
}

/// Plain accesses are no events, so blocks that share plain data conflict on this word instead.
fn take_turn(site: Site) {
    static mut TURN: u8 = 0;
    let op = Op::Update {
        operator: Operator::Or,
        operand: 0,
        order: Order::AcqRel,
    };
    let label = &Label {
        verb: "atomically",
        shown: Shown::Hidden,
    };
    // SAFETY: it is a byte that only the executor touches.
    unsafe { access(&raw mut TURN, 1, op, Step { site, label }) };
}

/// What the running thread has done to plain memory since its [`changes`](super::changes) were
/// `before` is gone, and so does not keep a loop from being a wait.
pub fn forget_changes(before: u32) {
    enter(|executor| {
        let thread = executor.thread();
        (thread.activity.changes, thread.wait.loan) = (before, None);
    });
}

/// Has the running thread, which is main, join every other at its very end and then run `check`.
pub fn finally(check: Box<dyn FnOnce()>, step: Step) {
    type Final = (Box<dyn FnOnce()>, Step);

    unsafe extern "C" fn run(boxed: *mut c_void) {
        // SAFETY: this is the box from below, and a destructor runs once.
        let (check, step) = *unsafe { Box::from_raw(boxed.cast::<Final>()) };
        enter(|executor| executor.join_descendants(ThreadId::MAIN, step));
        if let Err(payload) = catch_unwind(AssertUnwindSafe(check)) {
            enter(|executor| executor.main_panicked(&*payload));
        }
    }

    let boxed = Box::<Final>::into_raw(Box::new((check, step)));
    // SAFETY: `run` is given the box that it expects.
    let call = unsafe { Call::new(run, boxed.cast()) };
    enter(|executor| executor.thread().destructors.insert(0, call));
}

impl Executor {
    /// The call of `await_until` whose round the waiting `events` are, if they are one.
    pub(super) fn awaiting_call(&self, events: &[EventId]) -> Option<Step> {
        let label = &Label {
            verb: "await_until",
            shown: Shown::NoValue,
        };
        let first = &self.graph[*events.first()?];
        let site = site_of(first);
        let is_own_loop = self.threads[first.thread.index()].wait.site == Some(site);
        (first.action == Action::Mark(Mark::BlockStart) && is_own_loop)
            .then_some(Step { site, label })
    }

    /// A thread's children are looked at only after it has ended, when it can have no more.
    fn join_descendants(&mut self, parent: ThreadId, step: Step) {
        for place in 0..self.threads[parent.index()].spawned {
            let child = self.threads[parent.index()].children[place];
            self.join(child, step);
            self.join_descendants(child, step);
        }
    }

    /// The turn inside a block, which belongs to the running thread or to nobody.
    #[cold]
    pub(super) fn keep_turn(&mut self) -> ThreadId {
        let (owner, state) = (self.current, self.thread().state);
        if state == State::Discarded {
            self.end(Ending::Blocked);
        }
        if state != State::Active || !self.can_run(owner) {
            let site = self.thread().site.map(|site| format!("at {site}, "));
            self.fail(Finding::Limit(site.unwrap_or_default() + WAITS_IN_BLOCK));
        }
        self.granted = Some((owner, false));
        owner
    }

    /// Two blocks cannot race: they have to [take turns](take_turn).
    pub(super) fn review_race(&self, finding: &Finding) -> Review {
        let Finding::Race { earlier, later } = finding else {
            return Review::Counts;
        };
        let (Some(one), Some(other)) = (self.block_around(earlier), self.block_around(later))
        else {
            return Review::Counts;
        };
        let mut keys = [one, other]
            .map(|site| site_key(site, salt::SHARES_PLAIN_DATA))
            .to_vec();
        keys.retain(|key| !self.facts.contains(key));
        if keys.is_empty() {
            Review::Counts
        } else {
            Review::Learned(keys)
        }
    }

    fn block_around(&self, touch: &Touch) -> Option<Site> {
        let is_earlier_edge = |event: &&Event| {
            event.thread == touch.thread
                && event.sequence < touch.sequence
                && matches!(
                    event.action,
                    Action::Mark(Mark::BlockStart | Mark::BlockEnd)
                )
        };
        let edge = self.graph.events().iter().rfind(is_earlier_edge)?;
        (edge.action == Action::Mark(Mark::BlockStart)).then(|| site_of(edge))
    }
}
