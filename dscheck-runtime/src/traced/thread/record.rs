//! What is kept about each thread of a checked execution.

use std::cell::Cell;
use std::iter;
use std::panic::RefUnwindSafe;

use crate::exec::{self, Site};
use crate::traced::parts::{Lesson, Link, Token, Word, keep, step};

pub(in crate::traced) struct Record {
    pub id: Cell<exec::ThreadId>,
    /// One word, since the unused part of a larger `None` could hold a pointer and hide a leak.
    name: Option<&'static String>,
    pub unparked: Token,
    /// It has made a call that std may block in by parking.
    has_blocked: Cell<bool>,
    /// Whether the body has returned and the handle has been dropped, if endings are watched.
    pub ending: Word,
    /// The body panicked and nobody has joined it through its handle.
    pub has_unseen_panic: Cell<bool>,
    /// What `Builder::stack_size` asked for, or 0. The unset half of a `None` could hide a leak.
    pub stack_size: Cell<usize>,
    pub joined_by: Cell<Option<exec::ThreadId>>,
    /// The address of the scope that it belongs to, or null.
    pub scope: *const (),
    /// Its scoped children, in the order of their spawning. Only this thread adds to them.
    first_child: Link<Record>,
    pub last_child: Link<Record>,
    next_sibling: Link<Record>,
}

// SAFETY: the threads of a checked execution all run on one OS thread.
unsafe impl Sync for Record {}
impl RefUnwindSafe for Record {}

thread_local!(static CURRENT: Link<Record> = const { Cell::new(None) });

impl Record {
    /// A record that has the caller's id until its own is known.
    pub fn new(name: Option<String>, scope: *const ()) -> &'static Self {
        keep(Self {
            id: Cell::new(exec::current()),
            name: name.map(keep),
            unparked: Token::new(),
            has_blocked: Cell::new(false),
            ending: Word::new(0),
            has_unseen_panic: Cell::new(false),
            stack_size: Cell::new(0),
            joined_by: Cell::new(None),
            scope,
            first_child: Cell::new(None),
            last_child: Cell::new(None),
            next_sibling: Cell::new(None),
        })
    }

    /// Every thread but the first is given its record as it starts.
    pub fn current() -> &'static Self {
        CURRENT.get().unwrap_or_else(|| {
            let main = Self::new(Some("main".to_owned()), std::ptr::null());
            main.make_current();
            main
        })
    }

    /// The running thread is in a call in which std parks if it `has_to_wait`. That uses up a token,
    /// which matters only to a thread that parks later, and counts as one of its spurious events.
    pub fn may_park(site: Site, has_to_wait: impl FnOnce() -> bool) {
        let this = Self::current();
        this.has_blocked.set(true);
        if Lesson::ParksAfterBlocking.is_known()
            && exec::spurious(step!("park inside std", site))
            && !(has_to_wait() && this.unparked.try_take(step!("use up the token", site)))
        {
            // The execution in which it does not park is the same.
            exec::discard();
        }
    }

    /// The running thread's token, for a `park` of the program's own.
    pub fn own_token() -> &'static Token {
        let this = Self::current();
        if this.has_blocked.get() {
            Lesson::ParksAfterBlocking.require();
        }
        &this.unparked
    }

    pub fn name(&self) -> Option<&'static str> {
        self.name.map(String::as_str)
    }

    pub fn make_current(&'static self) {
        self.id.set(exec::current());
        CURRENT.set(Some(self));
    }

    pub fn add_child(&self, child: &'static Self) {
        self.link_after(self.last_child.replace(Some(child)))
            .set(Some(child));
    }

    /// Its children that were spawned after `child`, or all of them.
    pub fn children_after(&self, child: Option<&Self>) -> impl Iterator<Item = &'static Self> {
        iter::successors(self.link_after(child).get(), |child| {
            child.next_sibling.get()
        })
    }

    fn link_after<'a>(&'a self, child: Option<&'a Self>) -> &'a Link<Self> {
        child.map_or(&self.first_child, |child| &child.next_sibling)
    }
}
