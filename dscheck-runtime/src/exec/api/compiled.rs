//! What the compiler reports, under `cargo dscheck`. None of these does anything if not active.
//!
//! These reports have no [`Site`](crate::exec::Site). A failure's lines come from the stack, in the
//! execution that is recorded.

use crate::exec::executor::{
    Compiled, Executor, active, enter_even_in_trial, is_own_static, with_thread,
};
use crate::exec::finding::Plain;
use crate::exec::memory::unwritten;
use crate::platform::code::reports_accesses;

/// False also in the executor's generic code, which is compiled with the program and has hooks too.
#[inline(always)]
fn is_in_program() -> bool {
    let here = std::mem::MaybeUninit::<u8>::uninit();
    with_thread(|thread| thread.slot.stack().contains(&here.as_ptr().addr())) == Some(true)
}

#[inline(always)]
fn report(work: impl FnOnce(&mut Executor)) {
    if is_in_program() {
        enter_even_in_trial(work);
    }
}

/// A load or a store of `size` bytes, whose hook returns to `code`.
///
/// # Safety
/// The program is about to make it.
#[inline(always)]
pub unsafe fn access(kind: Plain, is_volatile: bool, address: usize, size: usize, code: usize) {
    if is_own_static(address) || !is_in_program() {
        return;
    }
    // SAFETY: the caller says so.
    let is_unwritten = unsafe {
        if kind == Plain::Write {
            unwritten::prepare_write(address, size);
        }
        kind == Plain::Read && unwritten::is_unwritten(address, size)
    };
    enter_even_in_trial(
        #[inline(always)]
        move |executor| {
            executor.on_compiled(&Compiled {
                kind,
                address,
                size,
                is_volatile: Some(is_volatile),
                is_unwritten,
                code,
            })
        },
    );
}

/// Any other access, such as one side of a copy. It may take along bytes that were never written.
///
/// # Safety
/// As for [`access`].
pub unsafe fn access_range(kind: Plain, address: usize, size: usize, code: usize) {
    if size == 0 || !is_in_program() {
        return;
    }
    enter_even_in_trial(move |executor| {
        executor.on_compiled(&Compiled {
            kind,
            address,
            size,
            is_volatile: None,
            is_unwritten: false,
            code,
        })
    });
    if kind == Plain::Write {
        // SAFETY: the caller says so.
        unsafe { unwritten::prepare_write(address, size) };
    }
}

/// The life of a local whose address escapes begins.
pub fn begin_local(address: usize, size: usize) {
    report(move |executor| executor.begin_local(address, size));
}

/// The life of such a local ends.
pub fn end_local(address: usize, size: usize) {
    report(move |executor| executor.end_local(address, size));
}

/// The program uses one of std's own atomics, by which threads could synchronise unseen.
pub fn real_atomic(address: usize, writes: bool) {
    report(move |executor| executor.on_real_atomic(address, writes));
}

/// The first `size` bytes of the block that holds `address` are a primitive's own, which threads
/// share in ways that its events stand for.
#[inline(never)]
pub fn set_aside(address: *const u8, size: usize) {
    if reports_accesses() && active() {
        enter_even_in_trial(|executor| executor.memory.set_aside(address.addr(), size));
    }
}
