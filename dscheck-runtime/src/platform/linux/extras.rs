//! What Linux does better than `portable/` can.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::fd::FromRawFd;
use std::path::PathBuf;

/// std's locks are words here, so pthreads' are the program's alone, and can be modelled.
pub(in crate::platform) use super::calls::pthread::TABLE;
pub use super::pages::WatchedPages;

/// A file in memory.
pub fn scratch_file() -> io::Result<File> {
    // SAFETY: the name is a C string.
    match unsafe { libc::memfd_create(c"dscheck".as_ptr(), libc::MFD_CLOEXEC) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the descriptor is new, so nothing else owns it.
        descriptor => Ok(unsafe { File::from_raw_fd(descriptor) }),
    }
}

/// Where open files have paths.
pub const OPEN_FILES: &str = "/proc/self/fd";

/// Unlike the path that it links to, this still works after a rebuild has replaced the file.
pub fn own_executable() -> io::Result<PathBuf> {
    Ok("/proc/self/exe".into())
}

/// Has the programs that `start` starts loaded at the same addresses every time. Containers often
/// refuse that, which only costs repeatable addresses of statics.
pub fn at_fixed_addresses<T>(start: impl FnOnce() -> T) -> T {
    const QUERY: libc::c_int = -1;
    // SAFETY: it takes no pointers, and affects only this thread and what it starts.
    let personality = |flags: libc::c_int| unsafe { libc::personality(flags as u32 as _) };
    let before = personality(QUERY);
    personality(before | libc::ADDR_NO_RANDOMIZE);
    let started = start();
    personality(before);
    started
}

/// Has the kernel kill this process when its parent ends.
pub fn follow_parent(_parent: u32) {
    // SAFETY: this request takes a signal's number and no pointers.
    unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL) };
}

/// The kernel sees to that.
pub fn leave_if_orphaned() {}

/// Keeps a touch of one byte in `mapping` from costing a huge page.
pub fn use_small_pages(mapping: Range<usize>) {
    // SAFETY: this advice changes no contents.
    unsafe { libc::madvise(mapping.start as _, mapping.len(), libc::MADV_NOHUGEPAGE) };
}
