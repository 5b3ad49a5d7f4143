//! The calls that map, protect and unmap memory.

use std::ffi::{c_int, c_void};
use std::ops::Range;

use libc::{
    MAP_ANONYMOUS, MAP_FAILED, MAP_FIXED, MAP_FIXED_NOREPLACE, MAP_PRIVATE, MREMAP_FIXED,
    MREMAP_MAYMOVE,
};

use super::memory::memalign;
use crate::platform::interpose::{free, interpose, with_host};
use crate::platform::linux::fail;
use crate::platform::linux::ledger::{Backing, Books, MappedFile, note};
use crate::platform::threads::model;

const READ_WRITE: c_int = libc::PROT_READ | libc::PROT_WRITE;
/// A block is cleared in every execution, and pages only as they are touched.
const LARGEST_BLOCK: usize = 4 << 20;

pub(super) fn page_size() -> usize {
    // SAFETY: it takes no pointer.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// The pages that a call is about, unless the system would refuse them.
fn pages(start: *mut c_void, length: usize) -> Option<Range<usize>> {
    let (start, length) = (
        start as usize,
        length.checked_next_multiple_of(page_size())?,
    );
    (length != 0 && start.is_multiple_of(page_size())).then_some(start..start.checked_add(length)?)
}

/// Checks that no other thread may be using what is about to go.
fn take_away(pages: &Range<usize>) {
    model().inspect(|threads| threads.overwrite(pages.start as _, pages.len()));
}

/// Whether the execution has mapped `address`, for a call that no block could answer.
fn is_own(books: &mut Books, address: usize) -> bool {
    let backing = books.entries().mappings.at(address);
    if let Some(Backing::Block(_)) = backing {
        books.0.require_pages();
    }
    backing.is_some()
}

/// Has `make` map pages, which it should put at the address that it is given.
fn map_pages(
    length: usize,
    file: impl FnOnce(&mut Books) -> Option<MappedFile>,
    make: impl FnOnce(*mut c_void) -> *mut c_void,
) -> *mut c_void {
    let thread = model().map_or(0, |threads| threads.number());
    with_host(|host| {
        let mut books = Books(host);
        let file = file(&mut books);
        let mappings = &mut books.entries().mappings;
        let start = make(mappings.next_address(thread) as _);
        if let Some(range) = pages(start, length) {
            mappings.add_pages(range, thread, file);
        }
        start
    })
}

interpose! {
    fn mmap | mmap64(wish: *mut c_void, length: usize, access: c_int, flags: c_int, file: c_int, offset: i64) -> *mut c_void {
        let only_allocates = access == READ_WRITE && flags & !libc::MAP_NORESERVE == MAP_PRIVATE | MAP_ANONYMOUS;
        if only_allocates && (1..=LARGEST_BLOCK).contains(&length) && !with_host(|host| host.needs_pages()) {
            let length = length.next_multiple_of(page_size());
            let block = memalign(page_size(), length);
            if !block.is_null() {
                block.write_bytes(0, length);
                note(|books| books.entries().mappings.add_block(block as usize..block as usize + length));
                return block.cast();
            }
        }
        let make = |at| real::mmap(at, length, access, flags, file, offset);
        if let Some(replaced) = pages(wish, length).filter(|_| flags & MAP_FIXED != 0) {
            if !note(|books| is_own(books, replaced.start)) {
                return make(wish);
            }
            take_away(&replaced);
        }
        let writes = flags & libc::MAP_SHARED != 0 && access & libc::PROT_WRITE != 0;
        let mapped = |books: &mut Books| (flags & MAP_ANONYMOUS == 0 && file >= 0).then(|| books.map_file(file, writes));
        map_pages(length, mapped, |next| make(if flags & (MAP_FIXED | MAP_FIXED_NOREPLACE) == 0 { next } else { wish }))
    }

    // A mapping from before the execution is left alone: the next execution will want it too.
    fn munmap(start: *mut c_void, length: usize) -> c_int {
        let Some(range) = pages(start, length) else { return fail(libc::EINVAL) };
        if note(|books| matches!(books.entries().mappings.at(range.start), Some(Backing::Block(it)) if it == range)) {
            free(start.cast());
        } else if note(|books| is_own(books, range.start)) {
            take_away(&range);
            note(|books| books.entries().mappings.unmap(range));
        }
        0
    }

    // The heap and the statics stay readable and writable, since the executor compares and resets them.
    fn mprotect(start: *mut c_void, length: usize, access: c_int) -> c_int {
        let is_mapped = note(|books| is_own(books, start as usize));
        if let Some(range) = pages(start, length).filter(|_| access == libc::PROT_NONE) {
            take_away(&range);
        }
        let is_kept = !is_mapped && with_host(|host| host.is_reset(start as usize));
        real::mprotect(start, length, if is_kept { access | READ_WRITE } else { access })
    }

    fn madvise(start: *mut c_void, length: usize, advice: c_int) -> c_int {
        let discards = matches!(advice, libc::MADV_DONTNEED | libc::MADV_FREE | libc::MADV_REMOVE);
        if let Some(range) = pages(start, length).filter(|_| discards) {
            take_away(&range);
        }
        real::madvise(start, length, advice)
    }

    // Variadic in C. A mapping that grows always moves.
    fn mremap(old: *mut c_void, old_length: usize, length: usize, flags: c_int, wish: *mut c_void) -> *mut c_void {
        let (Some(before), Some(after), true) = (pages(old, old_length), pages(old, length), flags & !MREMAP_MAYMOVE == 0) else {
            return real::mremap(old, old_length, length, flags, wish);
        };
        if after.end <= before.end {
            munmap(after.end as _, before.end - after.end);
            return old;
        }
        if flags == 0 || !note(|books| is_own(books, before.start)) {
            fail(libc::ENOMEM);
            return MAP_FAILED;
        }
        take_away(&before);
        let file = |books: &mut Books| match books.entries().mappings.at(before.start) {
            Some(Backing::Pages(file)) => file,
            _ => None,
        };
        let new = map_pages(length, file, |next| {
            match real::mmap(next, length, libc::PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) {
                MAP_FAILED => MAP_FAILED,
                room => real::mremap(old, old_length, length, MREMAP_MAYMOVE | MREMAP_FIXED, room),
            }
        });
        if new != MAP_FAILED {
            note(|books| books.entries().mappings.unmap(before));
        }
        new
    }
}
