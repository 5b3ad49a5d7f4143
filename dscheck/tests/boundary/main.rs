//! What a checked program gets from libc and the system: a model, or the verdict `untraced`.
#![cfg(target_os = "linux")]
#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "each calls libc as its manual says, unless the test is about not doing so"
)]

mod environment;
mod files;
mod memory;
#[path = "../std_surface/payload.rs"]
mod payload;
mod pthreads;
mod streams;
mod time;

pub use traced::both;

#[dscheck::instrument]
mod traced {
    /// Runs the two at once.
    pub fn both<A, B: Send>(
        first: impl FnOnce() -> A,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        std::thread::scope(|scope| {
            let second = scope.spawn(second);
            (first(), second.join().unwrap())
        })
    }
}
