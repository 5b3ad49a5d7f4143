//! Everything that depends on the operating system or the processor.
//!
//! The files here use only what POSIX systems share. The rest comes from `system`, which is
//! `linux/` or `macos/`, and from `extras`: what Linux does better, or what `portable/` does instead.

#[cfg(not(all(
    any(all(target_os = "linux", target_env = "gnu"), target_os = "macos"),
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_pointer_width = "64"
)))]
compile_error!(
    "dscheck needs Linux with glibc, or else macOS, where it is untried, on x86-64 or aarch64. Make it \
     a dev-dependency of those targets only, or run the checked tests in a Linux container."
);

pub mod bytes;
pub mod code;
pub mod context;
pub mod files;
pub mod futex;
pub mod image;
pub mod interpose;
pub mod liveness;
pub mod process;
pub mod rerun;
pub mod resource;
mod self_check;
pub mod signals;
pub mod slots;
pub mod stack;
pub mod thread_locals;
pub mod threads;

#[cfg(not(target_os = "macos"))]
mod linux;
#[cfg(target_os = "macos")]
mod macos;
#[cfg(portable)]
mod portable;

#[cfg(not(target_os = "macos"))]
use linux as system;
#[cfg(not(portable))]
use linux::extras;
#[cfg(target_os = "macos")]
use macos as system;
#[cfg(portable)]
use portable as extras;

pub use self_check::self_check;
pub use system::{DebugInfo, Ledger, heap_block, is_debugged, membarrier, named_statics};
