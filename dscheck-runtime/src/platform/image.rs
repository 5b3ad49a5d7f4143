//! The executable's statics, as bytes that can be saved and put back.
//!
//! This is the one way to reset every static, those of std and of uninstrumented code included.

use std::ops::Range;
use std::ptr::{copy_nonoverlapping, swap_nonoverlapping};

use super::extras::WatchedPages;
use super::system;

/// Up to this many bytes, copying a segment is as quick as asking the kernel what has been written.
const SMALL_SEGMENT: usize = 32 << 10;

/// The memory of the executable, without that of shared libraries.
#[derive(Default)]
pub(super) struct Segments {
    pub statics: Vec<Range<usize>>,
    pub code: Vec<Range<usize>>,
}

/// The executable's memory, and a copy of what may have been written in it.
pub struct Image {
    statics: Vec<Range<usize>>,
    /// The insides of the large segments.
    watched: Vec<WatchedPages>,
    /// The statics that are not watched, and the pages that have been reported. It only grows.
    written: Vec<Range<usize>>,
    /// Has a place for each byte from `first_static` on. Only those of `written` are touched.
    saved: Vec<u8>,
    first_static: usize,
    is_saved: bool,
    code: Vec<Range<usize>>,
}

impl Image {
    /// Finds the memory.
    pub fn find() -> Result<Image, String> {
        system::segments().map(Image::of)
    }

    fn of(Segments { statics, code }: Segments) -> Image {
        let (mut watched, mut written) = (Vec::new(), Vec::new());
        for range in &statics {
            if range.len() > SMALL_SEGMENT
                && let Some(pages) = WatchedPages::within(range)
            {
                written.extend([
                    range.start..pages.range().start,
                    pages.range().end..range.end,
                ]);
                watched.push(pages);
            } else {
                written.push(range.clone());
            }
        }
        let first_static = statics.iter().map(|it| it.start).min().unwrap_or(0);
        let end = statics.iter().map(|it| it.end).max().unwrap_or(0);
        Image {
            statics,
            watched,
            written,
            saved: vec![0; end - first_static],
            first_static,
            is_saved: false,
            code,
        }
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

    /// Covers each static byte that has been written so far, in any execution. The ranges never shrink,
    /// and may grow by bytes that have not changed. It may allocate, so calls must not be diverted.
    #[inline]
    pub fn written_statics(&mut self) -> &[Range<usize>] {
        if !self.watched.is_empty() && self.watched.iter().any(WatchedPages::may_have_news) {
            self.add_written_pages();
        }
        &self.written
    }

    /// Copies what the statics from `address` on held when they were saved. They are among the written.
    pub fn read_saved(&self, address: usize, into: &mut [u8]) {
        let saved = self.saved[address - self.first_static..].as_ptr();
        let length = into
            .len()
            .min(self.saved.len() - (address - self.first_static));
        // SAFETY: that many bytes of `saved` follow.
        unsafe { super::bytes::read(saved.expose_provenance(), &mut into[..length]) };
    }

    #[cold]
    fn add_written_pages(&mut self) {
        let known = self.written.len();
        for pages in &mut self.watched {
            pages.scan(|page| {
                if self.is_saved {
                    let saved = &mut self.saved[page.start - self.first_static..][..page.len()];
                    // SAFETY: the page has been reported, and while statics are saved one thread runs.
                    unsafe { save_as_mapped(page.clone(), saved) };
                }
                self.written.push(page);
            });
        }
        if self.written.len() > known {
            self.written.sort_unstable_by_key(|it| (it.start, it.end));
            self.written.dedup_by(|next, range| {
                let is_adjacent = range.end == next.start;
                range.end = if is_adjacent { next.end } else { range.end };
                is_adjacent
            });
        }
    }

    /// Copies the statics as they are now. A fork has to do so before it uses the image.
    pub fn save_statics(&mut self) {
        self.is_saved = false;
        self.add_written_pages();
        for range in &self.written {
            let saved = &mut self.saved[range.start - self.first_static..][..range.len()];
            // SAFETY: the range is mapped, and `saved` is as long.
            unsafe {
                copy_nonoverlapping(range.start as *const u8, saved.as_mut_ptr(), saved.len())
            };
        }
        self.is_saved = true;
    }

    /// Puts the copy back.
    ///
    /// # Safety
    /// No other thread has used a static since the save, and nothing that lives on relies on a change
    /// since then.
    #[inline]
    pub unsafe fn restore_statics(&mut self) {
        let saved = self.saved.as_ptr().wrapping_sub(self.first_static);
        for &Range { start, end } in self.written_statics() {
            // SAFETY: the range is writable and has its place in `saved`; the caller vouches for the rest.
            unsafe {
                copy_nonoverlapping(saved.wrapping_add(start), start as *mut u8, end - start)
            };
        }
    }
}

/// Fills `saved` with what `page` held before its first write, and leaves the page as it is.
///
/// # Safety
/// The page has been reported, `saved` is as long, and no other thread uses it.
unsafe fn save_as_mapped(page: Range<usize>, saved: &mut [u8]) {
    let bytes = page.start as *mut u8;
    // SAFETY: the caller says so, and the page has its contents again at the end.
    unsafe {
        copy_nonoverlapping(bytes, saved.as_mut_ptr(), saved.len());
        WatchedPages::revert(page).expect("a page of statics cannot be reset");
        swap_nonoverlapping(bytes, saved.as_mut_ptr(), saved.len());
    }
}

#[cfg(test)]
mod tests {
    use std::cell::UnsafeCell;
    use std::io::{Read, Write, read_to_string};

    use super::*;
    use crate::platform::process::Process;

    const SIZE: usize = 2 << 20;
    const PLACES: [usize; 4] = [0, SIZE / 3, SIZE / 2, SIZE - 1];

    struct Table(UnsafeCell<[u8; SIZE]>);

    // SAFETY: only forks, which have one thread, use the tables.
    unsafe impl Sync for Table {}

    static ZEROED: Table = Table(UnsafeCell::new([0; SIZE]));
    static INITIALISED: Table = Table(UnsafeCell::new([7; SIZE]));

    impl Table {
        fn at(&self, index: usize) -> *mut u8 {
            self.0.get().cast::<u8>().wrapping_add(index)
        }

        fn get(&self, index: usize) -> u8 {
            // SAFETY: the tests stay within the table.
            unsafe { self.at(index).read_volatile() }
        }

        fn set(&self, index: usize, value: u8) {
            // SAFETY: as for `get`.
            unsafe { self.at(index).write_volatile(value) }
        }
    }

    fn in_fork(work: impl FnOnce()) {
        let fork = Process::fork(|mut stream| {
            work();
            write!(stream, "done").unwrap();
        });
        assert_eq!(read_to_string(&fork.unwrap().stream).unwrap(), "done");
    }

    /// Runs `test` for each table, with its first value and an image of it alone.
    fn for_each_table(test: fn(&Table, u8, &mut Image)) {
        for (table, initial) in [(&ZEROED, 0), (&INITIALISED, 7)] {
            let range = table.at(0) as usize..table.at(SIZE) as usize;
            let (statics, code) = (vec![range], Vec::new());
            in_fork(|| test(table, initial, &mut Image::of(Segments { statics, code })));
        }
    }

    fn restore(image: &mut Image) {
        // SAFETY: the image is of a table, in a fork.
        unsafe { image.restore_statics() };
    }

    #[test]
    fn each_write_since_the_save_is_undone() {
        for_each_table(|table, initial, image| {
            table.set(SIZE / 4, 1);
            image.save_statics();
            for place in PLACES.into_iter().chain(PLACES) {
                table.set(place, 2);
                table.set(SIZE / 4, 3);
                restore(image);
                assert_eq!((table.get(place), table.get(SIZE / 4)), (initial, 1));
            }
        });
    }

    #[test]
    fn a_write_is_covered_at_once_and_stays_until_the_restore() {
        for_each_table(|table, initial, image| {
            image.save_statics();
            for place in PLACES {
                table.set(place, 2);
                let address = table.at(place) as usize;
                assert!(
                    image
                        .written_statics()
                        .iter()
                        .any(|it| it.contains(&address))
                );
            }
            assert_eq!(PLACES.map(|place| table.get(place)), [2; 4]);
            restore(image);
            assert_eq!(PLACES.map(|place| table.get(place)), [initial; 4]);
        });
    }

    #[test]
    fn a_system_call_may_write_and_is_undone() {
        for_each_table(|table, initial, image| {
            image.save_statics();
            let (mut reader, mut writer) = std::io::pipe().unwrap();
            writer.write_all(&[9]).unwrap();
            // SAFETY: the byte is in the table, and nothing else borrows it.
            let byte = unsafe { std::slice::from_raw_parts_mut(table.at(SIZE / 2), 1) };
            reader.read_exact(byte).unwrap();
            assert_eq!(table.get(SIZE / 2), 9);
            restore(image);
            assert_eq!(table.get(SIZE / 2), initial);
        });
    }

    #[test]
    fn a_fork_undoes_its_own_writes() {
        for_each_table(|table, initial, image| {
            image.save_statics();
            table.set(SIZE / 3, 1);
            in_fork(|| {
                image.save_statics();
                table.set(SIZE / 3, 2);
                table.set(SIZE / 2, 2);
                restore(image);
                assert_eq!((table.get(SIZE / 3), table.get(SIZE / 2)), (1, initial));
            });
        });
    }

    #[test]
    #[cfg(not(portable))]
    fn only_written_pages_are_copied() {
        for_each_table(|table, _, image| {
            image.save_statics();
            table.set(SIZE / 2, 1);
            restore(image);
            let copied: usize = image.written_statics().iter().map(Range::len).sum();
            // SAFETY: it takes no pointers.
            let page_size = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
            assert!(copied <= 2 * page_size, "{copied} bytes");
        });
    }
}
