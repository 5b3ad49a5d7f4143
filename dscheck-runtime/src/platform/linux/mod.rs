//! Linux with glibc.

mod calls;
mod debug_info;
mod elf;
#[cfg(not(portable))]
pub mod extras;
mod futex;
mod ledger;
mod loader;
mod memory;
#[cfg(not(portable))]
mod pages;
mod processes;
mod register;

pub(super) use calls::{TABLES, find_function, output};
pub use debug_info::DebugInfo;
pub use elf::named_statics;
pub use futex::system_call;
pub use ledger::Ledger;
pub use libc::malloc_usable_size as block_size;
#[cfg(reads_machine_code)]
pub use loader::unwind_tables;
pub use loader::{segments, thread_locals};
pub use memory::{heap_block, membarrier};
pub use processes::{is_asleep, is_debugged, others_are_asleep};
pub use register::Register;

/// Sets `errno`, and gives what a call then returns.
pub fn fail(error: std::ffi::c_int) -> std::ffi::c_int {
    // SAFETY: `errno` is this thread's.
    unsafe { *libc::__errno_location() = error };
    -1
}

/// Linux tells from the stack pointer whether a handler is running, so it needs no word of that.
pub fn left_signal_handler() {}
