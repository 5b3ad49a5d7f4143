//! Finds the executable's statics and thread-locals among its segments and sections.

use std::ffi::{CStr, c_char, c_ulong, c_void};
use std::ops::Range;

use crate::platform::image::Segments;
use crate::platform::thread_locals::Layout;

unsafe extern "C" {
    safe fn _NSGetMachExecuteHeader() -> *const c_void;
    fn getsegmentdata(header: *const c_void, name: *const c_char, size: *mut c_ulong) -> *mut u8;
    fn getsectiondata(
        header: *const c_void,
        segment: *const c_char,
        name: *const c_char,
        size: *mut c_ulong,
    ) -> *mut u8;
}

fn segment(name: &CStr) -> Option<Range<usize>> {
    let mut size = 0;
    // SAFETY: the header is the executable's, and `size` is valid for the write.
    let start = unsafe { getsegmentdata(_NSGetMachExecuteHeader(), name.as_ptr(), &mut size) };
    (!start.is_null()).then(|| start as usize..start as usize + size as usize)
}

fn data_section(name: &CStr) -> Option<Range<usize>> {
    let (header, mut size) = (_NSGetMachExecuteHeader(), 0);
    // SAFETY: the header is the executable's, and `size` is valid for the write.
    let start = unsafe { getsectiondata(header, c"__DATA".as_ptr(), name.as_ptr(), &mut size) };
    (!start.is_null()).then(|| start as usize..start as usize + size as usize)
}

/// The executable's memory.
pub fn segments() -> Result<Segments, String> {
    let statics = [c"__DATA", c"__DATA_DIRTY"].into_iter().filter_map(segment);
    Ok(Segments {
        statics: statics.collect(),
        code: Vec::from_iter(segment(c"__TEXT")),
    })
}

/// The calling thread's. The executable's are one block, whose first bytes are in two sections.
pub fn thread_locals() -> Layout {
    thread_local!(static USED: u8 = const { 0 });
    // The loader makes the block at a thread's first use of one.
    USED.with(|used| _ = std::hint::black_box(used));
    let parts = [c"__thread_data", c"__thread_bss"].into_iter();
    let whole = parts.filter_map(data_section);
    let initial = whole.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
    let (Some(initial), Some(descriptors)) = (initial, data_section(c"__thread_vars")) else {
        unreachable!("the executable has a thread-local, so it has these sections")
    };
    // SAFETY: the sections are mapped. A descriptor is a function's address and then the key, of
    // which newer loaders use only the low half.
    let (fresh, key) = unsafe {
        let fresh = std::slice::from_raw_parts(initial.start as *const u8, initial.len());
        let key = ((descriptors.start + size_of::<usize>()) as *const u32).read();
        (fresh.to_vec(), key.into())
    };
    // SAFETY: the loader made the key.
    let pointer = unsafe { libc::pthread_getspecific(key) } as usize;
    Layout {
        pointer,
        all: pointer..pointer + fresh.len(),
        own: pointer,
        fresh,
        register: Register(key),
    }
}

/// The pthread key under which compiled code looks for the block at each use.
pub struct Register(libc::pthread_key_t);

impl Register {
    /// # Safety
    /// `pointer` is that of a block of thread-locals.
    #[inline(always)]
    pub unsafe fn set(&self, pointer: usize) {
        // SAFETY: the loader made the key, and the caller vouches for the pointer.
        unsafe { libc::pthread_setspecific(self.0, pointer as *const c_void) };
    }

    /// Nothing in a block points at the block.
    ///
    /// # Safety
    /// None is needed here; it is for Linux's function of this name.
    pub unsafe fn adopt(_copy: usize) {}
}
