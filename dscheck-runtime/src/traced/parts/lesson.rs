//! Events that most programs do not need are left out until one turns out to need them.

use crate::exec;

/// Something that a program does, which the search learns by starting again.
#[derive(Clone, Copy)]
pub(in crate::traced) enum Lesson {
    /// The order of the operations on some `Arc` matters.
    ContendedArc = 1,
    /// The moment at which a thread's body ends matters, apart from a join.
    WatchedEnding,
    /// Someone calls `try_send` on a rendezvous channel, and so can tell if the receiver waits.
    ProbedRendezvous,
    /// A thread parks after a call in which std may have parked too, and so used up its token.
    ParksAfterBlocking,
    /// A thread ends in a panic that carries more than text, so it matters who drops that.
    PanicWithValue,
}

impl Lesson {
    #[inline(always)]
    pub fn is_known(self) -> bool {
        exec::knows(self as u64)
    }

    /// Returns if the lesson is known, and otherwise restarts the search knowing it.
    pub fn require(self) {
        if !self.is_known() {
            exec::learn(self as u64);
        }
    }
}
