//! Tells by the names of two types whether a cell may lie between them.

/// Types of std that hold their value in place, and not in a cell.
const WRAPPERS: [&str; 4] = [
    "core::mem::maybe_uninit::MaybeUninit<",
    "core::mem::manually_drop::ManuallyDrop<",
    "core::option::Option<",
    "core::pin::Pin<",
];

/// Types whose own bytes hold no cell, whatever they point to.
const OWNERS: [&str; 5] = [
    "alloc::string::",
    "alloc::vec::Vec<",
    "alloc::boxed::",
    "alloc::collections::",
    "std::collections::",
];

/// Whether a write to the very bytes of a borrowed value is to that value, and not to a cell that
/// fills it.
#[cold]
pub fn is_whole_write(written: &str, borrowed: &str) -> bool {
    let borrowed = unwrapped(borrowed);
    unwrapped(written) == borrowed || OWNERS.iter().any(|it| borrowed.starts_with(it))
}

fn unwrapped(mut name: &str) -> &str {
    while let Some(inner) = WRAPPERS.iter().find_map(|it| name.strip_prefix(it)) {
        name = inner.strip_suffix('>').unwrap_or(inner);
    }
    name
}
