//! The program's mappings.
//!
//! One that is only a way to allocate is a block of its thread's heap, so a use after `munmap` is a
//! use after free. The executor reads all of that heap, so the others get pages of their own.

use std::ffi::c_int;
use std::ops::Range;

use super::{Books, Io};
use crate::platform::resource::Resource;

/// Each thread's pages lie in an area of its own, so no order of threads changes their addresses.
const FIRST_AREA: usize = 0x1000_0000_0000;
const AREA: usize = 1 << 36;

const MAPPED_TWICE: &str = "the test maps one file twice and may write to it, and dscheck cannot tell that two addresses \
    are the same memory. Have the threads share one mapping";

#[derive(Default)]
pub struct Mappings {
    blocks: Vec<Range<usize>>,
    pages: Vec<Pages>,
}

/// A mapping of the system's.
struct Pages {
    range: Range<usize>,
    thread: usize,
    /// Until all of it is unmapped.
    file: Option<MappedFile>,
}

/// A file, and whether writes to the memory reach it.
pub type MappedFile = (Resource, bool);

/// What one of the execution's mappings is made of.
pub enum Backing {
    Block(Range<usize>),
    Pages(Option<MappedFile>),
}

impl Mappings {
    pub(super) fn undo(self) {
        for Pages { range, .. } in self.pages {
            // SAFETY: the execution that mapped it is over.
            unsafe { libc::munmap(range.start as _, range.len()) };
        }
    }

    /// Whether a mapping could see, or change, what another way into `file` does.
    pub(super) fn is_aliased(&self, file: &Resource, other_writes: bool) -> bool {
        let mut files = self.pages.iter().filter_map(|it| it.file.as_ref());
        files.any(|(mapped, writes)| mapped == file && (*writes || other_writes))
    }

    pub(super) fn has_pages(&self) -> bool {
        !self.pages.is_empty()
    }

    pub fn at(&self, address: usize) -> Option<Backing> {
        let block = self.blocks.iter().rfind(|it| it.contains(&address));
        let pages = || self.pages.iter().rfind(|it| it.range.contains(&address));
        let block = block.cloned().map(Backing::Block);
        block.or_else(|| Some(Backing::Pages(pages()?.file.clone())))
    }

    pub fn add_block(&mut self, block: Range<usize>) {
        self.blocks.push(block);
    }

    /// Where the next pages of `thread` should go. No address is given out twice.
    pub fn next_address(&self, thread: usize) -> usize {
        let start = FIRST_AREA + thread * AREA;
        let own = self.pages.iter().filter(|it| it.thread == thread);
        let ends = own.map(|it| it.range.end);
        ends.filter(|end| (start..start + AREA).contains(end))
            .fold(start, usize::max)
    }

    pub fn add_pages(&mut self, range: Range<usize>, thread: usize, file: Option<MappedFile>) {
        self.pages.push(Pages {
            range,
            thread,
            file,
        });
    }

    /// Leaves `range` reserved, so that any later use of it is a fault.
    pub fn unmap(&mut self, range: Range<usize>) {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_FIXED;
        for pages in &mut self.pages {
            let part = range.start.max(pages.range.start)..range.end.min(pages.range.end);
            if !part.is_empty() {
                // SAFETY: the program has given those pages up.
                unsafe { libc::mmap(part.start as _, part.len(), libc::PROT_NONE, flags, -1, 0) };
            }
            if part == pages.range {
                pages.file = None;
            }
        }
    }
}

impl Books<'_> {
    /// Notes that `file` is about to be mapped.
    pub fn map_file(&mut self, file: c_int, writes: bool) -> MappedFile {
        let contents = self.contents(file);
        if self.entries().mappings.is_aliased(&contents, writes) {
            self.0.untraced(MAPPED_TWICE);
        }
        self.use_descriptor(file, if writes { Io::Write } else { Io::Inspect });
        (contents, writes)
    }
}
