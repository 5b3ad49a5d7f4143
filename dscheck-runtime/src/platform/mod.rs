//! Everything that depends on the operating system or the processor.

#[cfg(not(all(
    target_os = "linux",
    target_env = "gnu",
    any(target_arch = "x86_64", target_arch = "aarch64")
)))]
compile_error!(
    "dscheck runs on Linux with glibc, on x86-64 or aarch64. Make it a dev-dependency of that \
     target only, or run the checked tests in a Linux container."
);

pub mod context;
pub mod debugger;
pub mod files;
pub mod futex;
pub mod image;
pub mod interpose;
pub mod process;
pub mod signals;
pub mod slots;
pub mod stack;
pub mod thread_locals;
pub mod threads;

mod linux;
use linux as system;

pub use system::{DebugInfo, heap_block, membarrier};
