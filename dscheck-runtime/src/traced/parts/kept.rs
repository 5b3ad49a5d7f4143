//! Memory for the primitives' own bookkeeping, kept until the execution ends.
//!
//! Freeing it sooner would take events to agree on who frees it, and those would multiply the
//! executions and order threads that std leaves unordered.

use std::cell::Cell;
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use crate::exec::compiled;

/// A pointer to the next node of a list in kept memory.
pub(in crate::traced) type Link<T> = Cell<Option<&'static T>>;

/// Every block is reachable from here, so that none counts as a leak.
static NEWEST: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());

#[repr(C)]
struct Block<T> {
    older: *mut (),
    value: T,
}

/// Moves `value` to kept memory. It is never dropped.
#[inline(always)]
pub(in crate::traced) fn keep_raw<T>(value: T) -> *mut T {
    let older = ptr::null_mut();
    let block = Box::leak(Box::new(Block { older, value }));
    link(&mut block.older);
    &raw mut block.value
}

/// Makes the block that starts with `older` the newest. It is never inlined, so it gets no hooks.
#[inline(never)]
fn link(older: &mut *mut ()) {
    let block = ptr::from_mut(older);
    *older = NEWEST.swap(block.cast(), Relaxed);
    compiled::set_aside(block.cast(), usize::MAX);
}

/// Keeps a value that borrows nothing until the execution ends. It is never dropped.
#[inline(always)]
pub fn keep<T>(value: T) -> &'static T {
    // SAFETY: the block outlives the execution, and no reference to it does.
    unsafe { &*keep_raw(value) }
}
