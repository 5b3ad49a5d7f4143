//! Notices a model that writes through an `Arc` that it has captured.
//!
//! Tests for loom may gather results that way and assert on them after the model. The search runs
//! in a copy of the process, so such an assertion would see nothing, and might pass for that reason.

use dscheck_runtime::internal::exec::{self, Site};
use dscheck_runtime::internal::harness::heap_block;

const WORD: usize = size_of::<usize>();
/// An `Arc`'s block begins with its strong and its weak count.
const COUNTS: usize = 2 * WORD;
const LARGEST_BLOCK: usize = 4096;

const CHANGED: &str = "the model changes a value behind an `Arc` that was made outside it. Each search runs in a copy of \
    the process, so the test would never see the change. Assert inside the model, or create the value there";

/// The values behind a closure's shared `Arc`s, as they were before the search.
pub(crate) struct Captured(Vec<(usize, Vec<u8>)>);

impl Captured {
    /// Takes each word of `closure` for an `Arc` if what it points to looks like one.
    pub fn by<F>(closure: &F) -> Captured {
        let start = std::ptr::from_ref(closure).cast::<usize>();
        // SAFETY: the word is inside the closure. The read is volatile since it may be of padding.
        let word = |at| unsafe { start.add(at).read_volatile() };
        let words = (0..size_of::<F>() / WORD).filter(|_| align_of::<F>() >= WORD);
        Captured(words.map(word).filter_map(shared_value).collect())
    }

    /// Ends the search if one of the values has changed. It is put back, for the run that explains.
    pub fn require_unchanged(&self, site: Site) {
        let mut changed = false;
        for (start, before) in &self.0 {
            for (address, &old) in (*start..).zip(before) {
                let byte = std::ptr::with_exposed_provenance_mut::<u8>(address);
                // SAFETY: the closure's `Arc` keeps it mapped, and only a changed byte is written.
                unsafe {
                    if byte.read_volatile() != old {
                        byte.write_volatile(old);
                        changed = true;
                    }
                }
            }
        }
        if changed {
            exec::untraced(CHANGED.to_owned(), Some(site));
        }
    }
}

/// The address and the bytes of the value of the `Arc` at `block`, if it is one and has other owners.
fn shared_value(block: usize) -> Option<(usize, Vec<u8>)> {
    let bytes = heap_block(block, LARGEST_BLOCK)?;
    let (strong, rest) = bytes.split_first_chunk()?;
    let (weak, value) = rest.split_first_chunk()?;
    let (strong, weak) = (usize::from_ne_bytes(*strong), usize::from_ne_bytes(*weak));
    let is_arc = (2..=64).contains(&strong) && weak == 1 && block.is_multiple_of(COUNTS);
    is_arc.then(|| (block + COUNTS, value.to_vec()))
}
