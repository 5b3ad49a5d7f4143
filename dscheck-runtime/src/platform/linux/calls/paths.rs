//! The calls that name a file.

use std::ffi::{c_char, c_int, c_uint, c_void};

use libc::AT_FDCWD;

use super::raw_syscall;
use crate::platform::interpose::{define, diverted, interpose};
use crate::platform::linux::ledger::Effect::{self, Changes, Creates, Links, Reads, Removes};
use crate::platform::linux::ledger::{Io, Name, note};

type Text = *const c_char;

const MAKES: Effect = Creates { truncates: false };

/// Makes a `call` that creates a file unless it returns -1.
///
/// # Safety
/// The path is a C string.
pub(super) unsafe fn make(path: Text, call: impl FnOnce() -> c_int) -> c_int {
    // SAFETY: the caller says so.
    unsafe { on([(AT_FDCWD, path, MAKES)], call) }
}

/// Makes a `call` that has an effect on each of the `names` unless it returns -1.
///
/// # Safety
/// Each path is a C string, or null.
unsafe fn on<const N: usize>(
    names: [(c_int, Text, Effect); N],
    call: impl FnOnce() -> c_int,
) -> c_int {
    let resolved = note(|books| {
        names.map(|(directory, path, effect)| {
            // SAFETY: the caller says so.
            (unsafe { books.resolve(Name { directory, path }) }, effect)
        })
    });
    let result = call();
    // The host's memory is freed on the host's side.
    note(|books| {
        for (path, effect) in resolved {
            if let Some(path) = path.filter(|_| result != -1) {
                books.affect(path, effect);
            }
        }
    });
    result
}

/// Notes a look at a file, or with no path at the descriptor itself.
///
/// # Safety
/// The path is a C string, or null.
unsafe fn look(directory: c_int, path: Text) {
    // SAFETY: the caller says so.
    note(|books| unsafe {
        if path.is_null() || *path == 0 {
            books.use_descriptor(directory, Io::Inspect);
        } else {
            books.resolve(Name { directory, path });
        }
    });
}

fn opening(flags: c_int) -> Effect {
    match (flags & libc::O_CREAT != 0, flags & libc::O_TRUNC != 0) {
        (false, false) => Reads,
        (_, truncates) => Creates { truncates },
    }
}

// `open` and `openat` are variadic in C.
interpose! {
    fn openat | openat64(directory: c_int, path: Text, flags: c_int, mode: c_uint) -> c_int {
        on([(directory, path, opening(flags))], || {
            let file = real::openat(directory, path, flags, mode);
            note(|books| books.open(file, None));
            file
        })
    }

    fn open | open64(path: Text, flags: c_int, mode: c_uint) -> c_int {
        openat(AT_FDCWD, path, flags, mode)
    }

    fn creat | creat64(path: Text, mode: c_uint) -> c_int {
        open(path, libc::O_CREAT | libc::O_WRONLY | libc::O_TRUNC, mode)
    }

    // What is then done with the stream stays inside libc, so its mode has to tell.
    fn fopen | fopen64(path: Text, mode: Text) -> *mut c_void {
        let only_reads = *mode.cast::<u8>() == b'r' && libc::strchr(mode, b'+'.into()).is_null();
        let mut stream = std::ptr::null_mut();
        on([(AT_FDCWD, path, if only_reads { Reads } else { Creates { truncates: true } })], || {
            stream = real::fopen(path, mode);
            -c_int::from(stream.is_null())
        });
        stream
    }

    fn opendir(path: Text) -> *mut libc::DIR {
        look(AT_FDCWD, path);
        let stream = real::opendir(path);
        if !stream.is_null() {
            note(|books| books.open(libc::dirfd(stream), None));
        }
        stream
    }

    fn statx(directory: c_int, path: Text, flags: c_int, mask: c_uint, status: *mut c_void) -> c_int {
        look(directory, path);
        real::statx(directory, path, flags, mask, status)
    }

    fn faccessat(directory: c_int, path: Text, mode: c_int, flags: c_int) -> c_int {
        look(directory, path);
        real::faccessat(directory, path, mode, flags)
    }

    fn access(path: Text, mode: c_int) -> c_int {
        faccessat(AT_FDCWD, path, mode, 0)
    }

    fn readlink(path: Text, target: *mut c_char, room: usize) -> isize {
        look(AT_FDCWD, path);
        real::readlink(path, target, room)
    }

    fn realpath(path: Text, resolved: *mut c_char) -> *mut c_char {
        look(AT_FDCWD, path);
        real::realpath(path, resolved)
    }

    fn mkdirat(directory: c_int, path: Text, mode: c_uint) -> c_int {
        on([(directory, path, MAKES)], || real::mkdirat(directory, path, mode))
    }

    fn mkdir(path: Text, mode: c_uint) -> c_int {
        mkdirat(AT_FDCWD, path, mode)
    }

    fn mkfifo(path: Text, mode: c_uint) -> c_int {
        note(|books| books.entries().has_both_ends = true);
        make(path, || real::mkfifo(path, mode))
    }

    fn symlink(target: Text, path: Text) -> c_int {
        make(path, || real::symlink(target, path))
    }

    fn linkat(from: c_int, old: Text, to: c_int, new: Text, flags: c_int) -> c_int {
        on([(from, old, Changes), (to, new, Links)], || real::linkat(from, old, to, new, flags))
    }

    fn link(old: Text, new: Text) -> c_int {
        linkat(AT_FDCWD, old, AT_FDCWD, new, 0)
    }

    fn renameat(from: c_int, old: Text, to: c_int, new: Text) -> c_int {
        on([(from, old, Removes), (to, new, Links)], || real::renameat(from, old, to, new))
    }

    fn renameat2(from: c_int, old: Text, to: c_int, new: Text, flags: c_uint) -> c_int {
        on([(from, old, Removes), (to, new, Links)], || real::renameat2(from, old, to, new, flags))
    }

    fn rename(old: Text, new: Text) -> c_int {
        renameat(AT_FDCWD, old, AT_FDCWD, new)
    }

    fn unlinkat(directory: c_int, path: Text, flags: c_int) -> c_int {
        on([(directory, path, Removes)], || real::unlinkat(directory, path, flags))
    }

    fn unlink(path: Text) -> c_int {
        unlinkat(AT_FDCWD, path, 0)
    }

    fn rmdir(path: Text) -> c_int {
        unlinkat(AT_FDCWD, path, libc::AT_REMOVEDIR)
    }

    fn remove(path: Text) -> c_int {
        on([(AT_FDCWD, path, Removes)], || real::remove(path))
    }

    fn truncate | truncate64(path: Text, length: i64) -> c_int {
        on([(AT_FDCWD, path, Changes)], || real::truncate(path, length))
    }

    fn chmod(path: Text, mode: c_uint) -> c_int {
        on([(AT_FDCWD, path, Changes)], || real::chmod(path, mode))
    }

    fn utimensat(directory: c_int, path: Text, times: *const c_void, flags: c_int) -> c_int {
        on([(directory, path, Changes)], || real::utimensat(directory, path, times, flags))
    }
}

// Before version 2.33, glibc has no functions of these names to hand over to.
define! {
    fn fstatat | fstatat64(directory: c_int, path: Text, status: *mut c_void, flags: c_int) -> c_int {
        if diverted() {
            look(directory, path);
        }
        raw_syscall(libc::SYS_newfstatat, [directory as _, path as _, status as _, flags as _, 0, 0]) as c_int
    }

    fn stat | stat64(path: Text, status: *mut c_void) -> c_int {
        fstatat(AT_FDCWD, path, status, 0)
    }

    fn lstat | lstat64(path: Text, status: *mut c_void) -> c_int {
        fstatat(AT_FDCWD, path, status, libc::AT_SYMLINK_NOFOLLOW)
    }

    fn fstat | fstat64(file: c_int, status: *mut c_void) -> c_int {
        fstatat(file, c"".as_ptr(), status, libc::AT_EMPTY_PATH)
    }
}
