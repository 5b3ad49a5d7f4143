//! `RwLock`. Readers do not synchronise with each other, and a waiting writer holds new ones back.
//!
//! Holding readers back loses no behaviour of a lock that lets them in, since the writer may as
//! well have come later. It adds the deadlock that std warns of: reading twice around a writer.

use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::ops::DerefMut;
use std::panic::Location;
use std::ptr::NonNull;
use std::sync::{self as real, LockResult, TryLockError, TryLockResult};
use std::{fmt, iter, mem};

use super::parts::{
    Edge, Exclusive, LOCKED, Link, LockWord, POISONED, attempted, borrow, debug_lock, guard_traits,
    inner, keep, lock_result, lock_traits, step, unpoisoned,
};
use crate::exec::{self, Operator, Order, Plain, Site, ThreadId};

/// One reader, in the count above the lock's own bits.
const READER: u64 = POISONED << 1;
const READERS: u64 = !(READER - 1);

/// The traced [`std::sync::RwLock`].
pub struct RwLock<T: ?Sized> {
    raw: Raw,
    data: UnsafeCell<T>,
}

// SAFETY: readers share the data and a writer has it alone.
unsafe impl<T: ?Sized + Send + Sync> Sync for RwLock<T> {}

struct Raw {
    word: LockWord,
    real: real::RwLock<()>,
    readers: Link<Reader>,
}

// SAFETY: only checked executions use the list, and their threads all run on one OS thread.
unsafe impl Send for Raw {}
// SAFETY: as for `Send`.
unsafe impl Sync for Raw {}
impl std::panic::RefUnwindSafe for Raw {}

/// A thread that has read. It releases to the next writer by an edge that no other reader uses.
struct Reader {
    thread: ThreadId,
    unlocked: Edge,
    next: Option<&'static Reader>,
}

/// A held read lock, which unlocks when dropped.
struct Shared<'a> {
    raw: &'a Raw,
    reader: &'static Reader,
    site: Site,
}

impl Drop for Shared<'_> {
    fn drop(&mut self) {
        self.reader.unlocked.release(inner!("unlock", self.site));
        let step = step!("unlock", self.site);
        self.raw
            .word
            .state
            .update(Operator::Sub, READER, Order::Relaxed, step);
    }
}

enum ReadHold<'a> {
    Model {
        _held: Shared<'a>,
    },
    Real {
        _held: real::RwLockReadGuard<'a, ()>,
    },
}

enum WriteHold<'a> {
    Model(Exclusive<'a>),
    Real(real::RwLockWriteGuard<'a, ()>),
}

impl Raw {
    const fn new() -> Self {
        Self {
            word: LockWord::new(),
            real: real::RwLock::new(()),
            readers: Cell::new(None),
        }
    }

    fn readers(&self) -> impl Iterator<Item = &'static Reader> {
        iter::successors(self.readers.get(), |reader| reader.next)
    }

    #[track_caller]
    fn read(&self) -> (ReadHold<'_>, bool) {
        if exec::active() {
            let found = self
                .word
                .state
                .claim(LOCKED, READER, Order::Acquire, step!("read"));
            return self.enter_as_reader(found);
        }
        let (_held, poisoned) = unpoisoned(self.real.read());
        (ReadHold::Real { _held }, poisoned)
    }

    #[track_caller]
    fn try_read(&self) -> Option<(ReadHold<'_>, bool)> {
        if exec::active() {
            self.word.state.probe();
            let join = |state| (state & LOCKED == 0).then_some(state + READER);
            let found = self
                .word
                .state
                .try_update(0, step!("try_read"), join)
                .ok()?;
            return Some(self.enter_as_reader(found));
        }
        let (_held, poisoned) = attempted(self.real.try_read())?;
        Some((ReadHold::Real { _held }, poisoned))
    }

    #[track_caller]
    fn enter_as_reader(&self, found: u64) -> (ReadHold<'_>, bool) {
        let thread = exec::current();
        let known = self.readers().find(|reader| reader.thread == thread);
        let reader = known.unwrap_or_else(|| self.add_reader(thread));
        let _held = Shared {
            raw: self,
            reader,
            site: Location::caller(),
        };
        (ReadHold::Model { _held }, found & POISONED != 0)
    }

    fn add_reader(&self, thread: ThreadId) -> &'static Reader {
        let reader = keep(Reader {
            thread,
            unlocked: Edge::new(),
            next: self.readers.get(),
        });
        self.readers.set(Some(reader));
        reader
    }

    #[track_caller]
    fn write(&self) -> (WriteHold<'_>, bool) {
        if exec::active() {
            return self.enter_as_writer(self.word.lock(step!("write")));
        }
        let (guard, poisoned) = unpoisoned(self.real.write());
        (WriteHold::Real(guard), poisoned)
    }

    #[track_caller]
    fn try_write(&self) -> Option<(WriteHold<'_>, bool)> {
        if exec::active() {
            return Some(self.enter_as_writer(self.word.try_lock(step!("try_write"))?));
        }
        let (guard, poisoned) = attempted(self.real.try_write())?;
        Some((WriteHold::Real(guard), poisoned))
    }

    /// With new readers shut out, waits for those inside to leave and acquires from them.
    fn enter_as_writer<'a>(&self, mut held: Exclusive<'a>) -> (WriteHold<'a>, bool) {
        let step = inner!("write", held.site);
        if held.found & READERS != 0 {
            // One of them may have cleared the poison.
            held.found = self.word.state.claim(READERS, 0, Order::Relaxed, step) & POISONED;
        }
        for reader in self.readers() {
            reader.unlocked.acquire(step);
        }
        let poisoned = held.is_poisoned();
        (WriteHold::Model(held), poisoned)
    }

    #[track_caller]
    fn downgrade<'a>(&'a self, hold: WriteHold<'a>) -> ReadHold<'a> {
        match hold {
            WriteHold::Model(held) => {
                mem::forget(held);
                let step = step!("downgrade");
                let found =
                    self.word
                        .state
                        .update(Operator::Add, READER - LOCKED, Order::Release, step);
                self.enter_as_reader(found).0
            }
            WriteHold::Real(guard) => ReadHold::Real {
                _held: real::RwLockWriteGuard::downgrade(guard),
            },
        }
    }
}

lock_traits!(RwLock);

impl<T: ?Sized> RwLock<T> {
    /// Blocks until no writer holds the lock or waits for it, and shares it.
    #[track_caller]
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        let (hold, poisoned) = self.raw.read();
        lock_result(self.reading(hold), poisoned)
    }

    /// Shares the lock if that needs no wait.
    #[track_caller]
    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        let (hold, poisoned) = self.raw.try_read().ok_or(TryLockError::WouldBlock)?;
        Ok(lock_result(self.reading(hold), poisoned)?)
    }

    /// Blocks until the lock is free, and takes it.
    #[track_caller]
    pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
        let (hold, poisoned) = self.raw.write();
        lock_result(RwLockWriteGuard { lock: self, hold }, poisoned)
    }

    /// Takes the lock if it is free.
    #[track_caller]
    pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> {
        let (hold, poisoned) = self.raw.try_write().ok_or(TryLockError::WouldBlock)?;
        Ok(lock_result(
            RwLockWriteGuard { lock: self, hold },
            poisoned,
        )?)
    }

    fn reading<'a>(&'a self, hold: ReadHold<'a>) -> RwLockReadGuard<'a, T> {
        RwLockReadGuard {
            // SAFETY: the pointer comes from a reference.
            data: unsafe { NonNull::new_unchecked(self.data.get()) },
            _hold: hold,
            _borrow: PhantomData,
        }
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for RwLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (out, locked) = (f.debug_struct("RwLock"), format_args!("<locked>"));
        debug_lock(out, self.try_read(), &locked, self.is_poisoned())
    }
}

/// The traced [`std::sync::RwLockReadGuard`].
#[must_use = "if unused the RwLock will immediately unlock"]
#[clippy::has_significant_drop]
pub struct RwLockReadGuard<'a, T: ?Sized + 'a> {
    /// Not a reference to the lock, so that the guard is covariant in `T` as std's is.
    data: NonNull<T>,
    _hold: ReadHold<'a>,
    _borrow: PhantomData<&'a T>,
}

impl<T: ?Sized> RwLockReadGuard<'_, T> {
    fn data(&self) -> *mut T {
        self.data.as_ptr()
    }
}

guard_traits!(RwLockReadGuard);

/// The traced [`std::sync::RwLockWriteGuard`].
#[must_use = "if unused the RwLock will immediately unlock"]
#[clippy::has_significant_drop]
pub struct RwLockWriteGuard<'a, T: ?Sized + 'a> {
    lock: &'a RwLock<T>,
    hold: WriteHold<'a>,
}

impl<'a, T: ?Sized> RwLockWriteGuard<'a, T> {
    fn data(&self) -> *mut T {
        self.lock.data.get()
    }

    /// Turns the write lock into a read lock, letting no writer in between.
    #[track_caller]
    pub fn downgrade(guard: Self) -> RwLockReadGuard<'a, T> {
        let Self { lock, hold } = guard;
        lock.reading(lock.raw.downgrade(hold))
    }
}

guard_traits!(RwLockWriteGuard);

impl<T: ?Sized> DerefMut for RwLockWriteGuard<'_, T> {
    #[track_caller]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the guard holds the lock alone, and is borrowed for as long as the result.
        let data = unsafe { &mut *self.data() };
        if let WriteHold::Model(held) = &mut self.hold {
            held.lend(data);
        }
        borrow(Plain::Unique, data);
        data
    }
}
