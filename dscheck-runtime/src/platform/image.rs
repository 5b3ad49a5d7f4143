//! The executable's statics, as bytes that can be saved and put back.
//!
//! This is the one way to reset every static, those of std and of uninstrumented code included.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::ptr::copy_nonoverlapping;

/// The writable memory of the executable, without that of shared libraries.
#[derive(Default)]
pub struct Image {
    statics: Vec<Range<usize>>,
    saved: Vec<Vec<u8>>,
    code: Vec<Range<usize>>,
    linked_dynamically: bool,
}

impl Image {
    /// Finds the memory.
    pub fn find() -> Result<Image, String> {
        let mut image = Image::default();
        // SAFETY: the callback is given the `Image` that it expects.
        unsafe { libc::dl_iterate_phdr(Some(read_first_object), (&raw mut image).cast()) };
        if !image.linked_dynamically {
            return Err(
                "the test binary is linked statically, so its statics cannot be reset without \
                        corrupting libc; build it without `target-feature=+crt-static`"
                    .to_owned(),
            );
        }
        image.saved = image
            .statics
            .iter()
            .map(|range| vec![0; range.len()])
            .collect();
        Ok(image)
    }

    pub fn statics(&self) -> &[Range<usize>] {
        &self.statics
    }

    /// The executable's code and constants.
    pub fn code(&self) -> impl Iterator<Item = &[u8]> {
        // SAFETY: these segments stay mapped and never change.
        self.code.iter().map(|range| unsafe {
            std::slice::from_raw_parts(range.start as *const u8, range.len())
        })
    }

    pub fn save_statics(&mut self) {
        for (range, saved) in self.statics.iter().zip(&mut self.saved) {
            // SAFETY: the range is mapped, and `saved` was made as long.
            unsafe {
                copy_nonoverlapping(range.start as *const u8, saved.as_mut_ptr(), saved.len())
            };
        }
    }

    /// # Safety
    /// No other thread uses a static, and nothing that lives on relies on a change since the save.
    #[inline]
    pub unsafe fn restore_statics(&self) {
        for (range, saved) in self.statics.iter().zip(&self.saved) {
            // SAFETY: the range is writable and as long as `saved`; the caller vouches for the rest.
            unsafe { copy_nonoverlapping(saved.as_ptr(), range.start as *mut u8, saved.len()) };
        }
    }
}

/// The loader lists the executable first.
unsafe extern "C" fn read_first_object(
    info: *mut libc::dl_phdr_info,
    _: usize,
    image: *mut c_void,
) -> c_int {
    // SAFETY: the loader passes a valid description, and `find` passes an `Image`.
    let (info, image) = unsafe { (&*info, &mut *image.cast::<Image>()) };
    // SAFETY: the loader gives the headers with their number.
    let headers = unsafe { std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()) };
    let range = |header: &libc::Elf64_Phdr| {
        let start = (info.dlpi_addr + header.p_vaddr) as usize;
        start..start + header.p_memsz as usize
    };
    let read_only = headers
        .iter()
        .find(|header| header.p_type == libc::PT_GNU_RELRO)
        .map_or(0..0, range);
    for header in headers {
        let Range { start, end } = range(header);
        match header.p_type {
            libc::PT_INTERP => image.linked_dynamically = true,
            libc::PT_LOAD if header.p_flags & libc::PF_W != 0 => {
                let start = if read_only.contains(&start) {
                    read_only.end
                } else {
                    start
                };
                image.statics.extend((start < end).then_some(start..end));
            }
            libc::PT_LOAD if header.p_flags & libc::PF_R != 0 => image.code.push(start..end),
            _ => {}
        }
    }
    1
}
