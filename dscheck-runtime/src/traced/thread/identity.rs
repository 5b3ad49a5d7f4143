//! `Thread` and `ThreadId`.

use std::{fmt, thread as real};

use super::record::Record;
use crate::exec::{self, Order};
use crate::traced::parts::step;

/// The traced [`std::thread::Thread`].
#[derive(Clone)]
pub struct Thread(pub(super) Kind);

#[derive(Clone)]
pub(super) enum Kind {
    Model(&'static Record),
    Real(real::Thread),
}

/// The traced [`std::thread::ThreadId`]. A thread has the same one in every execution.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ThreadId(Id);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Id {
    Model(usize),
    Real(real::ThreadId),
}

/// The traced [`std::thread::current`].
#[must_use]
pub fn current() -> Thread {
    Thread(if exec::active() {
        Kind::Model(Record::current())
    } else {
        Kind::Real(real::current())
    })
}

impl Thread {
    /// Gives the thread its token. It synchronises with the `park` that takes the token.
    #[track_caller]
    pub fn unpark(&self) {
        match &self.0 {
            Kind::Model(record) => record.unparked.give(Order::Release, step!("unpark")),
            Kind::Real(thread) => thread.unpark(),
        }
    }

    /// The thread's id.
    #[must_use]
    pub fn id(&self) -> ThreadId {
        ThreadId(match &self.0 {
            Kind::Model(record) => Id::Model(record.id.get().index()),
            Kind::Real(thread) => Id::Real(thread.id()),
        })
    }

    /// The name that it was built with. The first thread of a checked test is `main`.
    #[must_use]
    pub fn name(&self) -> Option<&str> {
        match &self.0 {
            Kind::Model(record) => record.name(),
            Kind::Real(thread) => thread.name(),
        }
    }
}

impl fmt::Debug for Thread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Thread");
        out.field("id", &self.id())
            .field("name", &self.name())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for ThreadId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            // std's ids start from one, and some code parses them.
            Id::Model(index) => f.debug_tuple("ThreadId").field(&(index + 1)).finish(),
            Id::Real(id) => id.fmt(f),
        }
    }
}
