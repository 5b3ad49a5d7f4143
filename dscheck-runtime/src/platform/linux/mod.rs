//! Linux with glibc.

mod debug_info;
mod elf;
mod futex;
mod memory;

pub use debug_info::DebugInfo;
pub use futex::system_call;
pub use memory::{heap_block, membarrier};
