//! What any POSIX system can do in place of Linux's extras. macOS uses it, and so that the tests can
//! run it, Linux does with the feature `portable`.

mod locks;
mod pages;

use std::fs::{self, File};
use std::io;
use std::ops::Range;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::parent_id;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

pub(super) use locks::TABLE;
pub use pages::WatchedPages;

/// Where open files have paths.
pub const OPEN_FILES: &str = "/dev/fd";

/// The process that this one must not outlive, or 0.
static PARENT: AtomicU32 = AtomicU32::new(0);

/// A temporary file that is removed at once.
pub fn scratch_file() -> io::Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create_new(true).mode(0o600);
    let mut attempt = 0;
    loop {
        let name = format!("dscheck-{}-{attempt}", std::process::id());
        let path = std::env::temp_dir().join(name);
        match options.open(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            opened => return opened.and_then(|file| fs::remove_file(path).map(|()| file)),
        }
    }
}

/// The file that this process was started from.
pub fn own_executable() -> io::Result<PathBuf> {
    std::env::current_exe()
}

/// There is no such thing here, so the addresses of statics differ from run to run.
pub fn at_fixed_addresses<T>(start: impl FnOnce() -> T) -> T {
    start()
}

/// Names the process whose end [`leave_if_orphaned`] looks for.
pub fn follow_parent(parent: u32) {
    PARENT.store(parent, Relaxed);
}

/// Ends this process if its parent has ended. It may be called from a signal handler.
pub fn leave_if_orphaned() {
    if ![0, parent_id()].contains(&PARENT.load(Relaxed)) {
        // SAFETY: it takes no pointers and does not return.
        unsafe { libc::_exit(1) }
    }
}

/// There is no way to ask for that.
pub fn use_small_pages(_mapping: Range<usize>) {}
