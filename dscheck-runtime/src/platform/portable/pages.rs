//! There is no way here to learn which pages have been written, so all statics are copied.

use std::io;
use std::ops::Range;

/// Has the methods of Linux's type of this name, and no value.
pub enum WatchedPages {}

impl WatchedPages {
    pub fn within(_range: &Range<usize>) -> Option<WatchedPages> {
        None
    }

    pub fn range(&self) -> Range<usize> {
        match *self {}
    }

    pub fn may_have_news(&self) -> bool {
        match *self {}
    }

    pub fn scan(&mut self, _report: impl FnMut(Range<usize>)) {
        match *self {}
    }

    /// # Safety
    /// None is needed here.
    pub unsafe fn revert(_page: Range<usize>) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
