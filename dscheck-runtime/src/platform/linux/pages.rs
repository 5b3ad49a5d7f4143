//! Learns from the kernel which pages of the executable's statics have been written.
//!
//! The first write to a page is a fault, which gives the process its own copy. That holds for a
//! system call's write too, which a protected page would have refused.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::extras::use_small_pages;

/// The bits of an entry of `/proc/self/pagemap`.
const PRESENT: u64 = 1 << 63;
const SWAPPED: u64 = 1 << 62;
const OF_A_FILE: u64 = 1 << 61;
const ENTRY: usize = size_of::<u64>();
const ENTRIES_AT_ONCE: usize = 512;

/// Whole pages of a private mapping, each of which is reported once, when it may have been written.
pub struct WatchedPages {
    range: Range<usize>,
    page_size: usize,
    reported: Vec<bool>,
    /// The thread's page faults before the last scan.
    faults: i64,
}

impl WatchedPages {
    /// Watches the whole pages in `range`, unless the kernel cannot be relied on to tell of them.
    pub fn within(range: &Range<usize>) -> Option<WatchedPages> {
        // SAFETY: it takes no pointers.
        let page_size = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let range = range.start.next_multiple_of(page_size)..range.end / page_size * page_size;
        (!range.is_empty() && kernel_tells(page_size)).then(|| WatchedPages::new(range, page_size))
    }

    fn new(range: Range<usize>, page_size: usize) -> WatchedPages {
        // A huge page would also make its neighbours writable, at times with no fault.
        use_small_pages(range.clone());
        WatchedPages {
            reported: vec![false; range.len() / page_size],
            range,
            page_size,
            faults: faults(),
        }
    }

    /// The addresses that it watches.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// False if the thread that made the last scan, which is the caller, has written no new page since.
    pub fn may_have_news(&self) -> bool {
        faults() != self.faults
    }

    /// Shows `report` the pages that are new since the last scan: all that are left, if the kernel
    /// will not say. A page of zeros that has only been read looks written.
    pub fn scan(&mut self, mut report: impl FnMut(Range<usize>)) {
        self.faults = faults();
        // Not kept open, since in a fork it would describe the parent.
        let pagemap = File::open("/proc/self/pagemap");
        let mut buffer = [0; ENTRIES_AT_ONCE * ENTRY];
        let mut page = self.range.start;
        for reported in self.reported.chunks_mut(ENTRIES_AT_ONCE) {
            let entries = &mut buffer[..reported.len() * ENTRY];
            let offset = (page / self.page_size * ENTRY) as u64;
            let read = |file: &File| file.read_exact_at(entries, offset).is_ok();
            let is_known = pagemap.as_ref().is_ok_and(read);
            // One `memcmp` for the usual case, since this code may not be optimised.
            if is_known && *entries == [0; ENTRIES_AT_ONCE * ENTRY] {
                page += reported.len() * self.page_size;
                continue;
            }
            for (reported, entry) in reported.iter_mut().zip(entries.as_chunks().0) {
                let entry = u64::from_ne_bytes(*entry);
                let is_own = entry & (PRESENT | SWAPPED) != 0 && entry & OF_A_FILE == 0;
                if !*reported && (is_own || !is_known) {
                    *reported = true;
                    report(page..page + self.page_size);
                }
                page += self.page_size;
            }
        }
    }

    /// Gives `page` the contents that it had when it was mapped.
    ///
    /// # Safety
    /// It is one that was reported, and the caller may overwrite it.
    pub unsafe fn revert(page: Range<usize>) -> io::Result<()> {
        // SAFETY: the caller says so. A page that the program has locked could not be dropped.
        let result = unsafe {
            libc::munlock(page.start as _, page.len());
            libc::madvise(page.start as _, page.len(), libc::MADV_DONTNEED)
        };
        match result {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }
}

fn faults() -> i64 {
    // SAFETY: zeros are a valid `rusage`, and it is valid for the write.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_THREAD, &mut usage);
        usage
    };
    usage.ru_minflt + usage.ru_majflt
}

/// Tries it all on a page of its own, since emulators and sandboxes give answers that mean nothing.
fn kernel_tells(page_size: usize) -> bool {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    let access = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: without MAP_FIXED it takes only unused addresses.
    let start = unsafe { libc::mmap(std::ptr::null_mut(), page_size, access, flags, -1, 0) };
    if start == libc::MAP_FAILED {
        return false;
    }
    let (byte, page) = (
        start.cast::<u8>(),
        start as usize..start as usize + page_size,
    );
    let mut watched = WatchedPages::new(page.clone(), page_size);
    let (mut before, mut after) = (false, false);
    watched.scan(|_| before = true);
    // SAFETY: the page has just been mapped, and nothing else knows of it.
    unsafe {
        byte.write_volatile(1);
        let has_news = watched.may_have_news();
        watched.scan(|_| after = true);
        let reverts = WatchedPages::revert(page).is_ok() && byte.read_volatile() == 0;
        libc::munmap(start, page_size);
        !before && has_news && after && reverts
    }
}
