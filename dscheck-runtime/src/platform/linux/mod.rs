//! Linux with glibc.

mod futex;
mod memory;

pub use futex::system_call;
pub use memory::{heap_block, membarrier};
