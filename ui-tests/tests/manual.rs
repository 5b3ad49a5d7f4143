//! The checked tests that the manual shows compile, and pass unless they are marked `no_run`.

#![allow(
    dead_code,
    unnameable_test_items,
    clippy::undocumented_unsafe_blocks,
    reason = "samples leave things out"
)]

include!(concat!(env!("OUT_DIR"), "/samples.rs"));
