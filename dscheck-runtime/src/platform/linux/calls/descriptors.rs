//! The calls that make, use and close file descriptors.

use std::ffi::{c_char, c_int, c_uint, c_ulong, c_void};

use crate::platform::interpose::interpose;
use crate::platform::linux::ledger::{Io, note};

type Parts = *const libc::iovec;

pub(super) fn uses(file: c_int, io: Io) {
    note(|books| books.use_descriptor(file, io));
}

/// Makes a `call` that reads or writes, and that `may_block`. It returns how many bytes it moved.
pub fn transfer(file: c_int, io: Io, may_block: bool, call: impl FnOnce() -> isize) -> isize {
    note(|books| {
        books.use_descriptor(file, io);
        if may_block {
            books.await_events(
                file,
                if io == Io::Read {
                    libc::POLLIN
                } else {
                    libc::POLLOUT
                },
            );
        }
    });
    let moved = call();
    if moved > 0 {
        note(|books| books.0.advance());
    }
    moved
}

/// What is written to any file but the standard ones.
pub fn output(file: c_int, call: impl FnOnce() -> isize) -> isize {
    transfer(file, Io::Write, true, call)
}

pub(super) fn opened(file: c_int, like: Option<c_int>) -> c_int {
    note(|books| books.open(file, like));
    file
}

/// Notes that another thread could make `file` ready.
fn opened_both_ends(file: c_int) -> c_int {
    note(|books| books.entries().has_both_ends = true);
    opened(file, None)
}

/// Takes an advisory lock by `attempt`, or else by `wait`.
fn lock(file: c_int, attempt: impl FnOnce() -> c_int, wait: impl FnOnce() -> c_int) -> c_int {
    uses(file, Io::Lock);
    if attempt() == 0 {
        return 0;
    }
    note(|books| books.await_lock());
    wait()
}

// `fcntl` and `ioctl` are variadic in C.
interpose! {
    fn read(file: c_int, bytes: *mut u8, length: usize) -> isize {
        transfer(file, Io::Read, true, || real::read(file, bytes, length))
    }

    fn readv(file: c_int, parts: Parts, count: c_int) -> isize {
        transfer(file, Io::Read, true, || real::readv(file, parts, count))
    }

    fn pread | pread64(file: c_int, bytes: *mut u8, length: usize, offset: i64) -> isize {
        uses(file, Io::Inspect);
        real::pread(file, bytes, length, offset)
    }

    fn preadv | preadv64(file: c_int, parts: Parts, count: c_int, offset: i64) -> isize {
        uses(file, Io::Inspect);
        real::preadv(file, parts, count, offset)
    }

    fn pwrite | pwrite64(file: c_int, bytes: *const u8, length: usize, offset: i64) -> isize {
        output(file, || real::pwrite(file, bytes, length, offset))
    }

    fn pwritev | pwritev64(file: c_int, parts: Parts, count: c_int, offset: i64) -> isize {
        output(file, || real::pwritev(file, parts, count, offset))
    }

    fn copy_file_range(from: c_int, at: *mut i64, to: c_int, to_at: *mut i64, length: usize, flags: c_uint) -> isize {
        uses(from, Io::Read);
        output(to, || real::copy_file_range(from, at, to, to_at, length, flags))
    }

    fn splice(from: c_int, at: *mut i64, to: c_int, to_at: *mut i64, length: usize, flags: c_uint) -> isize {
        transfer(from, Io::Read, true, || output(to, || real::splice(from, at, to, to_at, length, flags)))
    }

    fn sendfile | sendfile64(to: c_int, from: c_int, at: *mut i64, length: usize) -> isize {
        uses(from, Io::Read);
        output(to, || real::sendfile(to, from, at, length))
    }

    fn lseek | lseek64(file: c_int, offset: i64, origin: c_int) -> i64 {
        uses(file, Io::Configure);
        real::lseek(file, offset, origin)
    }

    fn ftruncate | ftruncate64(file: c_int, length: i64) -> c_int {
        uses(file, Io::Write);
        real::ftruncate(file, length)
    }

    fn fchmod(file: c_int, mode: c_uint) -> c_int {
        uses(file, Io::Write);
        real::fchmod(file, mode)
    }

    fn futimens(file: c_int, times: *const c_void) -> c_int {
        uses(file, Io::Write);
        real::futimens(file, times)
    }

    fn ioctl(file: c_int, request: c_ulong, argument: usize) -> c_int {
        let only_asks = [libc::FIONREAD, libc::TIOCGWINSZ, libc::TCGETS].contains(&request);
        uses(file, if only_asks { Io::Inspect } else { Io::Configure });
        real::ioctl(file, request, argument)
    }

    fn fcntl | fcntl64(file: c_int, command: c_int, argument: usize) -> c_int {
        let call = |command| real::fcntl(file, command, argument);
        match command {
            libc::F_DUPFD | libc::F_DUPFD_CLOEXEC => return opened(call(command), Some(file)),
            libc::F_OFD_SETLKW => return lock(file, || call(libc::F_OFD_SETLK), || call(command)),
            libc::F_OFD_SETLK | libc::F_OFD_GETLK => uses(file, Io::Lock),
            libc::F_SETFL => uses(file, Io::Configure),
            // The rest only ask, or mean nothing to another thread of the same process.
            _ => {}
        }
        call(command)
    }

    fn flock(file: c_int, operation: c_int) -> c_int {
        if operation & libc::LOCK_NB != 0 {
            uses(file, Io::Lock);
            return real::flock(file, operation);
        }
        lock(file, || real::flock(file, operation | libc::LOCK_NB), || real::flock(file, operation))
    }

    fn readdir | readdir64(stream: *mut libc::DIR) -> *mut c_void {
        let mut entry = std::ptr::null_mut();
        transfer(libc::dirfd(stream), Io::Read, false, || {
            entry = real::readdir(stream);
            isize::from(!entry.is_null())
        });
        entry
    }

    fn closedir(stream: *mut libc::DIR) -> c_int {
        uses(libc::dirfd(stream), Io::Close);
        real::closedir(stream)
    }

    fn close(file: c_int) -> c_int {
        uses(file, Io::Close);
        real::close(file)
    }

    fn dup(file: c_int) -> c_int {
        opened(real::dup(file), Some(file))
    }

    fn dup2(file: c_int, new: c_int) -> c_int {
        if file == new { real::dup2(file, new) } else { dup3(file, new, 0) }
    }

    fn dup3(file: c_int, new: c_int, flags: c_int) -> c_int {
        uses(new, Io::Close);
        opened(real::dup3(file, new, flags), Some(file))
    }

    fn pipe2(ends: *mut [c_int; 2], flags: c_int) -> c_int {
        let result = real::pipe2(ends, flags);
        if result == 0 {
            (*ends).into_iter().for_each(|end| _ = opened_both_ends(end));
        }
        result
    }

    fn pipe(ends: *mut [c_int; 2]) -> c_int {
        pipe2(ends, 0)
    }

    fn eventfd(count: c_uint, flags: c_int) -> c_int {
        opened_both_ends(real::eventfd(count, flags))
    }

    fn eventfd_read(file: c_int, value: *mut u64) -> c_int {
        -c_int::from(read(file, value.cast(), 8) != 8)
    }

    fn eventfd_write(file: c_int, value: u64) -> c_int {
        -c_int::from(libc::write(file, (&raw const value).cast(), 8) != 8)
    }

    fn memfd_create(name: *const c_char, flags: c_uint) -> c_int {
        opened(real::memfd_create(name, flags), None)
    }
}
