//! Keys to thread-specific values.
//!
//! A key names its maker and its place among that thread's keys, so no order of threads changes it.
//! Those from before the execution are libc's: each thread has a value for them, and no destructor.

use std::cell::Cell;
use std::ffi::c_void;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::{iter, ptr};

use crate::exec::{self, Call, Plain};
use crate::platform::interpose::Destructor;
use crate::platform::threads::{Outcome, Refusal};
use crate::traced::parts::{Link, keep, keep_raw};

/// How many keys libc has, and how many one thread may make.
const MOST_KEYS: u32 = 1024;
/// How often destructors are run while they go on setting values, as POSIX says.
const ROUNDS: usize = 4;

struct Key {
    number: u32,
    destructor: Option<Destructor>,
    is_deleted: Cell<bool>,
    older: *const Key,
}

struct Value {
    key: u32,
    value: Cell<*mut c_void>,
    next: Link<Value>,
}

static NEWEST: AtomicPtr<Key> = AtomicPtr::new(ptr::null_mut());

thread_local! {
    /// In the order of their keys.
    static VALUES: Link<Value> = const { Cell::new(None) };
}

fn keys() -> impl Iterator<Item = &'static Key> {
    // SAFETY: the list holds only keys in kept memory, and ends in null.
    let key = |pointer: *const Key| unsafe { pointer.as_ref() };
    iter::successors(key(NEWEST.load(Relaxed)), move |newer| key(newer.older))
}

fn live_key(number: u32) -> Option<&'static Key> {
    keys().find(|key| key.number == number && !key.is_deleted.get())
}

fn values() -> impl Iterator<Item = &'static Value> {
    iter::successors(VALUES.get(), |value| value.next.get())
}

pub(super) fn create(destructor: Option<Destructor>) -> Outcome<u32> {
    let maker = exec::current().index() as u32 + 1;
    let made = keys().filter(|key| key.number / MOST_KEYS == maker).count() as u32;
    if made == MOST_KEYS {
        return Err(Refusal::TooManyKeys);
    }
    let number = maker * MOST_KEYS + made;
    let key = Key {
        number,
        destructor,
        is_deleted: Cell::new(false),
        older: NEWEST.load(Relaxed),
    };
    NEWEST.store(keep_raw(key), Relaxed);
    Ok(number)
}

pub(super) fn delete(number: u32) -> Outcome {
    if number >= MOST_KEYS {
        let key = live_key(number).ok_or(Refusal::Invalid)?;
        key.note(Plain::Write);
        key.is_deleted.set(true);
    }
    Ok(())
}

pub(super) fn value(key: u32) -> *mut c_void {
    let found = values().find(|it| it.key == key);
    let is_usable = found.is_some() && usable(key).is_ok();
    found
        .filter(|_| is_usable)
        .map_or(ptr::null_mut(), |it| it.value.get())
}

/// # Safety
/// The key's destructor may be called with `value`, unless that is null.
pub(super) unsafe fn set_value(key: u32, value: *mut c_void) -> Outcome {
    let has_destructor = usable(key)?.is_some();
    if let Some(known) = values().find(|it| it.key == key) {
        known.value.set(value);
        return Ok(());
    }
    if has_destructor {
        // SAFETY: it takes no argument.
        exec::after_destructors(unsafe { Call::new(destroy_values, ptr::null_mut()) });
    }
    let before = values().take_while(|it| it.key < key).last();
    let next = Cell::new(before.map_or(VALUES.get(), |it| it.next.get()));
    let new = Some(keep(Value {
        key,
        value: Cell::new(value),
        next,
    }));
    before.map_or_else(|| VALUES.set(new), |it| it.next.set(new));
    Ok(())
}

/// The destructor of a key that has not been deleted.
fn usable(number: u32) -> Outcome<Option<Destructor>> {
    if number < MOST_KEYS {
        return Ok(None);
    }
    let key = keys()
        .find(|key| key.number == number)
        .ok_or(Refusal::Invalid)?;
    // A deletion that is not ordered with this use would make its result depend on the schedule.
    key.note(Plain::Read);
    if key.is_deleted.get() {
        Err(Refusal::Invalid)
    } else {
        Ok(key.destructor)
    }
}

impl Key {
    fn note(&self, kind: Plain) {
        exec::plain(
            kind,
            self.is_deleted.as_ptr().cast(),
            1,
            "pthread_key_t",
            exec::last_site(),
        );
    }
}

extern "C" fn destroy_values(_: *mut c_void) {
    for _ in 0..ROUNDS {
        for held in values().filter(|it| !it.value.get().is_null()) {
            if let Some(destructor) = live_key(held.key).and_then(|key| key.destructor) {
                // SAFETY: whoever set the value said so.
                unsafe { destructor(held.value.replace(ptr::null_mut())) };
            }
        }
    }
}
