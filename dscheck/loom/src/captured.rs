//! Notices a model that writes through an `Arc` that it has captured.
//!
//! Tests for loom may gather results that way and assert on them after the model. The search runs
//! in a copy of the process, so such an assertion would see nothing, and might pass for that reason.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use dscheck_runtime::internal::exec::{self, Site};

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
        let Ok(memory) = File::open("/proc/self/mem") else {
            return Captured(Vec::new());
        };
        let start = std::ptr::from_ref(closure).expose_provenance();
        let words = (0..size_of::<F>() / WORD).filter_map(|at| word(&memory, start + at * WORD));
        let values = words.filter_map(|pointer| shared_value(&memory, pointer));
        let saved = values.filter_map(|range| {
            let mut bytes = vec![0; range.len()];
            memory.read_exact_at(&mut bytes, range.start as u64).ok()?;
            Some((range.start, bytes))
        });
        Captured(saved.collect())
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

/// Reading through the file makes a wild pointer an error instead of a fault.
fn word(memory: &File, address: usize) -> Option<usize> {
    let mut bytes = [0; WORD];
    memory.read_exact_at(&mut bytes, address as u64).ok()?;
    Some(usize::from_ne_bytes(bytes))
}

/// The value of the `Arc` at `block`, if it is one and has other owners. `malloc` keeps a block's
/// size, with three flags, in the word before it.
fn shared_value(memory: &File, block: usize) -> Option<Range<usize>> {
    let size = (word(memory, block.checked_sub(WORD)?)? & !7).checked_sub(WORD)?;
    let (strong, weak) = (word(memory, block)?, word(memory, block + WORD)?);
    let is_arc = (2..=64).contains(&strong) && weak == 1 && block.is_multiple_of(COUNTS);
    (is_arc && (COUNTS..=LARGEST_BLOCK).contains(&size)).then(|| block + COUNTS..block + size)
}
