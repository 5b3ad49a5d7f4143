//! Finds the executable's statics and thread-locals in the loader's program headers.

use std::ffi::{c_int, c_void};
use std::ops::Range;

use super::register::{self, Register};
use crate::platform::image::Segments;
use crate::platform::thread_locals::Layout;

/// A library's thread-locals that are further than this from the rest were allocated on their own.
const LARGEST_GAP: usize = 1 << 12;
/// The size of libc's record of a thread, in the versions that do not tell it.
const OLD_RECORD_SIZE: usize = if cfg!(target_arch = "x86_64") {
    2304
} else {
    1792
};

const LINKED_STATICALLY: &str = "the test binary is linked statically, so its statics cannot be reset without \
    corrupting libc; build it without `target-feature=+crt-static`";

/// The executable or a shared library.
struct Object {
    base: usize,
    headers: Vec<libc::Elf64_Phdr>,
    /// Where the calling thread has this object's thread-locals.
    thread_locals: usize,
}

impl Object {
    fn headers(&self, kind: u32) -> impl Iterator<Item = &libc::Elf64_Phdr> {
        self.headers.iter().filter(move |it| it.p_type == kind)
    }

    fn range(&self, header: &libc::Elf64_Phdr) -> Range<usize> {
        let start = self.base + header.p_vaddr as usize;
        start..start + header.p_memsz as usize
    }
}

/// The executable comes first.
fn objects() -> Vec<Object> {
    unsafe extern "C" fn add(info: *mut libc::dl_phdr_info, _: usize, all: *mut c_void) -> c_int {
        // SAFETY: the loader passes a valid description, and `objects` passes its vector.
        let (info, all) = unsafe { (&*info, &mut *all.cast::<Vec<Object>>()) };
        // SAFETY: the loader gives the headers with their number.
        let headers = unsafe { std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()) };
        all.push(Object {
            base: info.dlpi_addr as usize,
            headers: headers.to_vec(),
            thread_locals: info.dlpi_tls_data as usize,
        });
        0
    }
    let mut all: Vec<Object> = Vec::new();
    // SAFETY: the callback is given the vector that it expects.
    unsafe { libc::dl_iterate_phdr(Some(add), (&raw mut all).cast()) };
    all
}

/// The executable's memory.
pub fn segments() -> Result<Segments, String> {
    let executable = objects().swap_remove(0);
    if executable.headers(libc::PT_INTERP).next().is_none() {
        return Err(LINKED_STATICALLY.to_owned());
    }
    let sealed = executable.headers(libc::PT_GNU_RELRO).next();
    let sealed = sealed.map_or(0..0, |header| executable.range(header));
    let mut segments = Segments::default();
    for header in executable.headers(libc::PT_LOAD) {
        let mut range = executable.range(header);
        if header.p_flags & libc::PF_W != 0 {
            if sealed.contains(&range.start) {
                range.start = sealed.end;
            }
            segments
                .statics
                .extend((!range.is_empty()).then_some(range));
        } else if header.p_flags & libc::PF_R != 0 {
            segments.code.push(range);
        }
    }
    Ok(segments)
}

/// The index of the executable's tables for unwinding, and its code and constants.
#[cfg(reads_machine_code)]
pub fn unwind_tables() -> Option<(&'static [u8], Vec<&'static [u8]>)> {
    let executable = objects().swap_remove(0);
    let index = executable.range(executable.headers(libc::PT_GNU_EH_FRAME).next()?);
    // SAFETY: these segments stay mapped and never change.
    let bytes = |it: Range<usize>| unsafe { std::slice::from_raw_parts(it.start as _, it.len()) };
    Some((
        bytes(index),
        segments().ok()?.code.into_iter().map(bytes).collect(),
    ))
}

/// The calling thread's. libc finds its own, and its record of the thread, from the same register
/// as the executable does, so those are part of the whole.
pub fn thread_locals() -> Layout {
    let objects = objects();
    let pointer = register::thread_pointer();
    let mut all = register::record(pointer, record_size());
    for object in &objects {
        for header in object.headers(libc::PT_TLS) {
            let start = object.thread_locals;
            let end = start + header.p_memsz as usize;
            if all.start <= end + LARGEST_GAP && start <= all.end + LARGEST_GAP {
                all = all.start.min(start)..all.end.max(end);
            }
        }
    }
    let executable = &objects[0];
    let mut fresh = Vec::new();
    for header in executable.headers(libc::PT_TLS) {
        let initial = executable.range(header).start as *const u8;
        // SAFETY: the header says that the initial values are mapped there.
        fresh = unsafe { std::slice::from_raw_parts(initial, header.p_filesz as _) }.to_vec();
        fresh.resize(header.p_memsz as usize, 0);
    }
    Layout {
        pointer,
        all,
        own: executable.thread_locals,
        fresh,
        register: Register::detect(),
    }
}

/// glibc publishes it for debuggers.
fn record_size() -> usize {
    // SAFETY: the name is a C string, and the symbol is a number of this type.
    let size = unsafe {
        let symbol = libc::dlsym(libc::RTLD_DEFAULT, c"_thread_db_sizeof_pthread".as_ptr());
        symbol.cast::<u32>().as_ref()
    };
    size.map_or(OLD_RECORD_SIZE, |size| *size as usize)
}
