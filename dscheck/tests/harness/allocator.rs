//! A test binary with a global allocator of its own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_char, c_int};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::rerun::run;

unsafe extern "C" {
    fn getenv(name: *const c_char) -> *const c_char;
    #[cfg_attr(target_os = "linux", link_name = "__libc_valloc")]
    fn valloc(size: usize) -> *mut u8;
    safe fn getpagesize() -> c_int;
}

/// Counts allocations and passes them on: to `System`, or with `OWN_MEMORY` set, past `malloc`.
struct Counting(AtomicUsize);

#[global_allocator]
static ALLOCATOR: Counting = Counting(AtomicUsize::new(0));

// SAFETY: both sources give aligned blocks that libc's `free` takes back.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.0.fetch_add(1, Relaxed);
        // SAFETY: the name ends in a null byte, and the caller gives a layout that is not empty.
        unsafe {
            let own_memory = !getenv(c"OWN_MEMORY".as_ptr()).is_null()
                && layout.align() <= getpagesize() as usize;
            if own_memory {
                valloc(layout.size())
            } else {
                System.alloc(layout)
            }
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives a block of `alloc`'s.
        unsafe { System.dealloc(block, layout) }
    }
}

const FIXTURE: &str = "findings::programs::cases::uses_after_free";

#[test]
fn one_that_wraps_the_system_allocator_loses_nothing() {
    assert!(ALLOCATOR.0.load(Relaxed) > 0);
    assert_eq!(run(FIXTURE, &[]).json()["verdict"], "use_after_free");
}

#[test]
fn one_with_memory_of_its_own_is_told_what_to_do() {
    let run = run(FIXTURE, &[("OWN_MEMORY", "1")]);
    run.assert(101, &["#[global_allocator]", "#[cfg(not(test))]"]);
    assert_eq!(run.json()["verdict"], "untraced");
}
