//! The executable's statics, as bytes that can be saved and put back.
//!
//! This is the one way to reset every static, those of std and of uninstrumented code included.

use std::ops::Range;
use std::ptr::copy_nonoverlapping;

use super::system;

/// The memory of the executable, without that of shared libraries.
#[derive(Default)]
pub(super) struct Segments {
    pub statics: Vec<Range<usize>>,
    pub code: Vec<Range<usize>>,
}

/// The executable's memory, and a copy of what is writable in it.
pub struct Image {
    statics: Vec<Range<usize>>,
    saved: Vec<Vec<u8>>,
    code: Vec<Range<usize>>,
}

impl Image {
    /// Finds the memory.
    pub fn find() -> Result<Image, String> {
        let Segments { statics, code } = system::segments()?;
        let saved = statics.iter().map(|range| vec![0; range.len()]).collect();
        Ok(Image {
            statics,
            saved,
            code,
        })
    }

    /// The writable memory.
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

    /// Copies the statics as they are now.
    pub fn save_statics(&mut self) {
        for (range, saved) in self.statics.iter().zip(&mut self.saved) {
            // SAFETY: the range is mapped, and `saved` was made as long.
            unsafe {
                copy_nonoverlapping(range.start as *const u8, saved.as_mut_ptr(), saved.len())
            };
        }
    }

    /// Puts the copy back.
    ///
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
