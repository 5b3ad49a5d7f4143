//! Mutexes, waits on condition variables, and reader-writer locks.
//!
//! As in glibc, and unlike std's `RwLock`, readers go ahead of a waiting writer unless the lock is
//! made otherwise, and each synchronises with those that have left.

use std::cell::Cell;
use std::time::Duration;

use crate::exec::{self, Operator, Order, Site, Step};
use crate::platform::threads::{Outcome, Patience, Refusal, Relock, Room};
use crate::traced::parts::{Ending, Queue, Word, can_expire, inner, step};

const LOCKED: u64 = 1;
/// One reader, in the count above that bit.
const READER: u64 = 2;
const ANYONE: u64 = u64::MAX;

/// All zeros while it is free.
#[repr(C)]
pub(super) struct Lock {
    state: Word,
    /// Others ask only whether it is theirs, and no order of threads changes that answer.
    owner: Cell<u32>,
    /// How many more times the owner has locked it.
    depth: Cell<u32>,
}

fn me() -> u32 {
    exec::current().index() as u32 + 1
}

impl Lock {
    /// # Safety
    /// `room` is a lock's, and outlives its use.
    pub unsafe fn at<'a>(room: Room) -> &'a Self {
        // SAFETY: the caller says so, and the two have one size and alignment.
        unsafe { &*room.cast() }
    }

    fn is_mine(&self) -> bool {
        self.owner.get() == me()
    }

    /// Adds to the state once no `busy` bit is set. A timeout may fire whenever one may be.
    fn take(&self, busy: u64, add: u64, patience: Patience, step: Step) -> Outcome {
        let attempt = || {
            self.state.probe();
            let take = |state| (state & busy == 0).then_some(state + add);
            self.state.try_update(0, step, take).map(drop)
        };
        match patience {
            Patience::None => attempt().map_err(|_| Refusal::Busy),
            Patience::For(time) if can_expire(time) => attempt().map_err(|_| {
                exec::sleep(time);
                Refusal::TimedOut
            }),
            _ => {
                self.state.claim(busy, add, Order::Acquire, step);
                Ok(())
            }
        }
    }

    /// Any thread may unlock an ordinary mutex. If it is not the owner, it has to read the lock.
    fn release(&self, step: Step) {
        if self.owner.replace(0) == me() {
            self.state.store(0, Order::Release, step);
        } else {
            self.state
                .update(Operator::And, !LOCKED, Order::Release, step);
        }
    }

    fn refuse_owner(&self, patience: Patience) -> Outcome {
        match patience {
            _ if !self.is_mine() => Ok(()),
            Patience::None => Err(Refusal::Busy),
            _ => Err(Refusal::HeldByCaller),
        }
    }

    pub fn lock(&self, relock: Relock, patience: Patience, site: Site) -> Outcome {
        match relock {
            Relock::Counts if self.is_mine() => {
                self.depth.update(|depth| depth + 1);
                return Ok(());
            }
            Relock::Fails => self.refuse_owner(patience)?,
            _ => {}
        }
        self.take(LOCKED, LOCKED, patience, step!("lock", site))?;
        self.owner.set(me());
        Ok(())
    }

    fn check_owner(&self, relock: Relock) -> Outcome {
        let may_unlock = relock == Relock::Blocks || self.is_mine();
        may_unlock.then_some(()).ok_or(Refusal::NotHeld)
    }

    pub fn unlock(&self, relock: Relock, site: Site) -> Outcome {
        self.check_owner(relock)?;
        match self.depth.get().checked_sub(1) {
            Some(depth) => self.depth.set(depth),
            None => self.release(step!("unlock", site)),
        }
        Ok(())
    }

    /// Unlocks once, sleeps in `queue` or wakes spuriously, and locks again.
    pub fn wait(
        &self,
        queue: &Queue,
        relock: Relock,
        timeout: Option<Duration>,
        site: Site,
    ) -> Outcome {
        self.check_owner(relock)?;
        let is_spurious = exec::spurious(step!("wake spuriously", site));
        let waiter = (!is_spurious).then(|| queue.enter(step!("wait", site)));
        self.unlock(relock, site)?;
        let step = inner!("wait", site);
        let ending = waiter.map(|waiter| waiter.sleep(timeout, Order::Relaxed, step));
        self.lock(relock, Patience::Endless, site)?;
        match waiter.zip(ending) {
            Some((_, Ending::Notified)) => exec::progress(),
            Some((waiter, Ending::TimedOut)) => {
                queue.leave(waiter, step);
                return Err(Refusal::TimedOut);
            }
            None => {}
        }
        Ok(())
    }

    pub fn read(&self, patience: Patience, site: Site) -> Outcome {
        self.refuse_owner(patience)?;
        self.take(LOCKED, READER, patience, step!("read", site))
    }

    pub fn write(&self, holds_readers_back: bool, patience: Patience, site: Site) -> Outcome {
        self.refuse_owner(patience)?;
        let step = step!("write", site);
        if holds_readers_back && matches!(patience, Patience::Endless) {
            self.take(LOCKED, LOCKED, patience, step)?;
            self.take(!LOCKED, 0, patience, inner!("write", site))?;
        } else {
            self.take(ANYONE, LOCKED, patience, step)?;
        }
        self.owner.set(me());
        Ok(())
    }

    /// Gives up a read or a write lock.
    pub fn leave(&self, site: Site) {
        let step = step!("unlock", site);
        if self.is_mine() {
            self.release(step);
        } else {
            self.state
                .update(Operator::Sub, READER, Order::Release, step);
        }
    }
}
