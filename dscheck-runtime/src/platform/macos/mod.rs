//! macOS. Written from the sources of std, dyld and the kernel, and never run: see the manual.

mod calls;
mod debug_info;
mod mach_o;
mod processes;

use std::ffi::{c_char, c_int, c_long, c_void};
use std::{io, ptr};

use super::futex::Model;
use super::interpose::Interposed;
pub use debug_info::DebugInfo;
pub use libc::malloc_size as block_size;
pub use mach_o::{Register, segments, thread_locals};
pub use processes::{is_asleep, is_debugged, others_are_asleep};

/// The bytes of the block of `malloc` that starts at `address`, if it has at most `largest`.
/// Any address will do.
pub fn heap_block(address: usize, largest: usize) -> Option<Vec<u8>> {
    // SAFETY: it answers 0 for what is not a block.
    let size = unsafe { block_size(address as *const c_void) };
    // SAFETY: the block has that many bytes.
    let bytes = || unsafe { std::slice::from_raw_parts(address as *const u8, size) }.to_vec();
    (1..=largest).contains(&size).then(bytes)
}

/// macOS has no such call.
pub fn membarrier() -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Refuses every call. There is no futex here, so `cargo dscheck` leads none to this.
///
/// # Safety
/// None is needed here; it is for Linux's function of this name.
pub unsafe fn system_call(_: c_long, _: [usize; 6], _: Option<Model>) -> c_long {
    fail(libc::ENOSYS).into()
}

/// Sets `errno`, and gives what a call then returns.
pub fn fail(error: c_int) -> c_int {
    // SAFETY: `errno` is this thread's.
    unsafe { *libc::__error() = error };
    -1
}

pub(super) const TABLES: &[&[Interposed]] = &[calls::TABLE];

/// libc's function of this name.
///
/// # Safety
/// The name is a C string.
pub(super) unsafe fn find_function(name: *const c_char) -> *mut c_void {
    // SAFETY: the caller says so.
    unsafe { libc::dlsym(libc::RTLD_NEXT, name) }
}

/// Files are not followed here, so a write is only made.
pub(super) fn output(_file: c_int, call: impl FnOnce() -> isize) -> isize {
    call()
}

/// Nor is anything recorded that could be taken back.
#[derive(Default)]
pub struct Ledger(());

impl Ledger {
    /// An execution is about to run.
    pub fn begin(&mut self) {}

    /// The execution is over.
    pub fn end(&mut self, _ran_to_end: bool) {}

    /// Whether the execution is known to have mapped memory that is no block of the heap.
    pub fn has_pages(&self) -> bool {
        false
    }

    /// Whether an execution is known to have.
    pub fn has_changed_files(&self) -> bool {
        false
    }
}

/// Tells the kernel that no handler is running, as `longjmp` does. Otherwise, once one has switched
/// away, the kernel would never use the signal stack again.
pub fn left_signal_handler() {
    const SIGRETURN: c_int = 184;
    const RESET_ALT_STACK: usize = 0x8000_0000;
    // SAFETY: with this style the call only clears a flag, and reads no context.
    unsafe { libc::syscall(SIGRETURN, ptr::null::<c_void>(), RESET_ALT_STACK, 0usize) };
}

/// The executable's symbols are not read here.
pub fn named_statics() -> Option<Vec<(String, std::ops::Range<usize>)>> {
    None
}
