//! A mailbox with a bug, laid out as libraries are.
#![deny(warnings)]

#[cfg(test)]
dscheck::instrument_crate!();

#[macro_use]
mod macros;
mod mailbox;

pub use mailbox::Mailbox;

/// A file that is not Rust, which the copy must find too.
pub const MANIFEST: &str = include_str!("../Cargo.toml");

/// A symbol that the copy must not define again.
#[no_mangle]
pub extern "C" fn checked_library_version() -> u32 {
    1
}

/// A number that no earlier call gave, from a static that only this function sees.
pub fn ticket() -> u32 {
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
    static NEXT: AtomicU32 = AtomicU32::new(0);
    NEXT.fetch_add(1, Relaxed)
}

#[cfg(test)]
mod allocator;
#[cfg(test)]
mod tests;
