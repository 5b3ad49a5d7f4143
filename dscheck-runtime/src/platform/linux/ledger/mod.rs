//! What one execution has done to the process and the file system, and how to take that back.
//!
//! The next execution must begin as this one did, even if this one is abandoned halfway.

mod descriptors;
mod environment;
mod mappings;
mod paths;

pub(super) use descriptors::{Io, address_of};
pub(super) use mappings::{Backing, MappedFile};
pub(super) use paths::{Effect, Name};

use crate::platform::interpose::{Host, with_host};
use crate::platform::resource::{Resource, Use, WAITS_IN_SYSTEM};
use crate::platform::threads::Room;

/// The host keeps it, since the statics are reset.
#[derive(Default)]
pub struct Ledger {
    /// None until the execution makes a call that needs it, so that most pay nothing.
    entries: Option<Box<Entries>>,
    /// What an execution that was cut short had no chance to remove.
    leftovers: paths::Made,
    has_changed_files: bool,
}

#[derive(Default)]
pub(super) struct Entries {
    pub descriptors: descriptors::Descriptors,
    pub environment: environment::Changes,
    pub mappings: mappings::Mappings,
    pub made: paths::Made,
    /// Those of locks in memory that is not reset.
    pub rooms: Vec<Room>,
    /// The other end of what a thread waits on may be in this process, or in a child.
    pub has_both_ends: bool,
    pub has_children: bool,
    /// This is such a child, in which nothing is checked.
    pub is_fork: bool,
}

impl Ledger {
    /// An execution is about to run.
    #[inline(always)]
    pub fn begin(&mut self) {
        if self.has_changed_files {
            std::mem::take(&mut self.leftovers).remove();
        }
    }

    /// The execution is over, and `ran_to_end` if the test returned.
    #[inline(always)]
    pub fn end(&mut self, ran_to_end: bool) {
        if let Some(entries) = self.entries.take() {
            self.undo(*entries, ran_to_end);
        }
    }

    #[cold]
    fn undo(&mut self, entries: Entries, ran_to_end: bool) {
        for room in entries.rooms {
            // SAFETY: memory from before an execution is not freed in it.
            unsafe { room.write([0; 2]) };
        }
        entries.mappings.undo();
        entries.descriptors.close_all();
        entries.environment.undo();
        if !ran_to_end {
            self.leftovers = entries.made;
        }
    }

    /// Whether the execution has mapped memory that is no block of the heap.
    #[inline]
    pub fn has_pages(&self) -> bool {
        matches!(&self.entries, Some(entries) if entries.mappings.has_pages())
    }

    /// Whether some execution has, so that two processes must not run the test at once.
    pub fn has_changed_files(&self) -> bool {
        self.has_changed_files
    }
}

/// The host, while it takes note of a call.
pub(super) struct Books<'a>(pub &'a mut dyn Host);

/// Takes note of a call, leaving its `errno` as it is.
pub(super) fn note<T>(work: impl FnOnce(&mut Books) -> T) -> T {
    // SAFETY: `errno` is this thread's.
    let errno = unsafe { *libc::__errno_location() };
    let result = with_host(|host| work(&mut Books(host)));
    // SAFETY: as above.
    unsafe { *libc::__errno_location() = errno };
    result
}

impl Books<'_> {
    pub fn entries(&mut self) -> &mut Entries {
        self.0.ledger().entries.get_or_insert_default()
    }

    pub fn share(&mut self, resource: Resource, how: Use) {
        if self.entries().is_fork {
            return;
        }
        if how == Use::Write && matches!(resource, Resource::File(_) | Resource::Locks(_)) {
            self.0.ledger().has_changed_files = true;
        }
        self.0.share(resource, how);
    }

    pub fn has_company(&mut self) -> bool {
        !self.entries().is_fork && !self.0.is_alone()
    }

    /// The running thread is about to sleep until a descriptor is ready.
    pub fn await_descriptor(&mut self) {
        let entries = self.entries();
        if entries.has_both_ends && !entries.has_children {
            self.await_lock();
        }
    }

    /// The running thread is about to sleep until a lock is free.
    pub fn await_lock(&mut self) {
        if self.has_company() {
            self.0.untraced(WAITS_IN_SYSTEM);
        }
    }
}
