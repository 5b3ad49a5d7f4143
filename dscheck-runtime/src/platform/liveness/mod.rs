//! Which bytes of a suspended stack its thread may still read.
//!
//! A frame is full of bytes that no longer matter: results of earlier calls, spilled registers,
//! padding. Two states that differ only there are the same. The machine code says which bytes those
//! are, as it would to a compiler's liveness analysis. Wherever it cannot be read, on another
//! processor for example, every byte counts as live, which costs executions and never a bug.

#[cfg(reads_machine_code)]
mod analysis;
#[cfg(reads_machine_code)]
mod frames;
#[cfg(reads_machine_code)]
mod function;
#[cfg(reads_machine_code)]
mod instruction;

#[cfg(reads_machine_code)]
pub use frames::Liveness;

/// Takes every byte to be live.
#[cfg(not(reads_machine_code))]
#[derive(Default)]
pub struct Liveness;

#[cfg(not(reads_machine_code))]
impl Liveness {
    /// Whether `test` holds for the stack of `context`, which ends at `top`.
    ///
    /// # Safety
    /// None is needed here; it is for the function of this name that reads the stack.
    pub unsafe fn all_live(
        &mut self,
        context: super::context::Context,
        top: usize,
        mut test: impl FnMut(usize, usize) -> bool,
    ) -> bool {
        test(
            context.stack_pointer() + size_of::<super::context::Reply>(),
            top,
        )
    }
}
