//! The calls on sockets, and those that wait for one of several descriptors.

use std::ffi::{CStr, c_int, c_void};
use std::slice;

use libc::{fd_set, pollfd, socklen_t};

use super::descriptors::{opened, transfer, uses};
use crate::platform::interpose::interpose;
use crate::platform::linux::ledger::{Io, address_of, note};
use crate::platform::resource::Use;

/// # Safety
/// `address` has `length` bytes, or is null.
unsafe fn reach(address: *const u8, length: socklen_t) {
    if !address.is_null() {
        // SAFETY: the caller says so.
        let address = unsafe { slice::from_raw_parts(address, length as usize) };
        note(|books| address_of(address).map(|it| books.share(it, Use::Write)));
    }
}

/// The file that an address names, if it does.
///
/// # Safety
/// As for [`reach`], and the address outlives the result.
unsafe fn path_in<'a>(address: *const u8, length: socklen_t) -> Option<&'a CStr> {
    // SAFETY: the caller says so.
    let address =
        (!address.is_null()).then(|| unsafe { slice::from_raw_parts(address, length as usize) })?;
    let path = address.strip_prefix(&(libc::AF_UNIX as u16).to_ne_bytes())?;
    CStr::from_bytes_until_nul(path)
        .ok()
        .filter(|it| !it.is_empty())
}

fn waits(flags: c_int) -> bool {
    flags & libc::MSG_DONTWAIT == 0
}

/// Makes a `call` that returns how many descriptors are ready, first with no time to wait.
fn poll_first(timeout: c_int, call: impl Fn(c_int) -> c_int) -> c_int {
    match call(0) {
        0 if timeout != 0 => note(|books| books.await_descriptor()),
        ready => return ready,
    }
    call(timeout)
}

interpose! {
    fn socket(family: c_int, kind: c_int, protocol: c_int) -> c_int {
        opened(real::socket(family, kind, protocol), None)
    }

    fn socketpair(family: c_int, kind: c_int, protocol: c_int, ends: *mut [c_int; 2]) -> c_int {
        let result = real::socketpair(family, kind, protocol, ends);
        if result == 0 {
            note(|books| books.entries().has_both_ends = true);
            opened((*ends)[1], Some(opened((*ends)[0], None)));
        }
        result
    }

    fn bind(socket: c_int, address: *const u8, length: socklen_t) -> c_int {
        note(|books| books.entries().has_both_ends = true);
        reach(address, length);
        uses(socket, Io::Configure);
        let call = || real::bind(socket, address, length);
        match path_in(address, length) {
            Some(path) => super::paths::make(path.as_ptr(), call),
            None => call(),
        }
    }

    fn listen(socket: c_int, backlog: c_int) -> c_int {
        uses(socket, Io::Configure);
        real::listen(socket, backlog)
    }

    fn connect(socket: c_int, address: *const u8, length: socklen_t) -> c_int {
        reach(address, length);
        uses(socket, Io::Configure);
        real::connect(socket, address, length)
    }

    fn accept4(socket: c_int, address: *mut u8, length: *mut socklen_t, flags: c_int) -> c_int {
        let accepted = transfer(socket, Io::Read, true, || real::accept4(socket, address, length, flags) as isize);
        opened(accepted as c_int, None)
    }

    fn accept(socket: c_int, address: *mut u8, length: *mut socklen_t) -> c_int {
        accept4(socket, address, length, 0)
    }

    fn shutdown(socket: c_int, how: c_int) -> c_int {
        uses(socket, Io::Configure);
        real::shutdown(socket, how)
    }

    fn sendto(socket: c_int, bytes: *const u8, count: usize, flags: c_int, address: *const u8, length: socklen_t) -> isize {
        reach(address, length);
        transfer(socket, Io::Write, waits(flags), || real::sendto(socket, bytes, count, flags, address, length))
    }

    fn send(socket: c_int, bytes: *const u8, count: usize, flags: c_int) -> isize {
        sendto(socket, bytes, count, flags, std::ptr::null(), 0)
    }

    fn sendmsg(socket: c_int, message: *const libc::msghdr, flags: c_int) -> isize {
        reach((*message).msg_name.cast(), (*message).msg_namelen);
        transfer(socket, Io::Write, waits(flags), || real::sendmsg(socket, message, flags))
    }

    fn recvfrom(socket: c_int, bytes: *mut u8, count: usize, flags: c_int, address: *mut u8, length: *mut socklen_t) -> isize {
        transfer(socket, Io::Read, waits(flags), || real::recvfrom(socket, bytes, count, flags, address, length))
    }

    fn recv(socket: c_int, bytes: *mut u8, count: usize, flags: c_int) -> isize {
        recvfrom(socket, bytes, count, flags, std::ptr::null_mut(), std::ptr::null_mut())
    }

    fn recvmsg(socket: c_int, message: *mut libc::msghdr, flags: c_int) -> isize {
        transfer(socket, Io::Read, waits(flags), || real::recvmsg(socket, message, flags))
    }

    fn poll(files: *mut pollfd, count: libc::nfds_t, timeout: c_int) -> c_int {
        (0..count as usize).for_each(|index| uses((*files.add(index)).fd, Io::Inspect));
        poll_first(timeout, |timeout| real::poll(files, count, timeout))
    }

    fn ppoll(files: *mut pollfd, count: libc::nfds_t, timeout: *const c_void, mask: *const c_void) -> c_int {
        (0..count as usize).for_each(|index| uses((*files.add(index)).fd, Io::Inspect));
        real::ppoll(files, count, timeout, mask)
    }

    fn select(count: c_int, read: *mut fd_set, write: *mut fd_set, except: *mut fd_set, timeout: *mut c_void) -> c_int {
        for set in [read, write, except].into_iter().filter(|set| !set.is_null()) {
            let files = (0..count.min(libc::FD_SETSIZE as c_int)).filter(|&file| libc::FD_ISSET(file, set));
            files.for_each(|file| uses(file, Io::Inspect));
        }
        real::select(count, read, write, except, timeout)
    }

    fn epoll_create1(flags: c_int) -> c_int {
        opened(real::epoll_create1(flags), None)
    }

    fn epoll_ctl(epoll: c_int, operation: c_int, file: c_int, event: *mut c_void) -> c_int {
        uses(epoll, Io::Configure);
        real::epoll_ctl(epoll, operation, file, event)
    }

    fn epoll_pwait(epoll: c_int, events: *mut c_void, most: c_int, timeout: c_int, mask: *const c_void) -> c_int {
        note(|books| books.inspect_watched(epoll));
        poll_first(timeout, |timeout| real::epoll_pwait(epoll, events, most, timeout, mask))
    }

    fn epoll_wait(epoll: c_int, events: *mut c_void, most: c_int, timeout: c_int) -> c_int {
        epoll_pwait(epoll, events, most, timeout, std::ptr::null())
    }
}
