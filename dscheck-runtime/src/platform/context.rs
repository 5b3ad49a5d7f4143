//! Switching between stacks.
//!
//! Written here, and not taken from a coroutine crate, because threads hand over to each other
//! directly, are abandoned without unwinding, and must switch fast in unoptimised builds too.

/// Where a suspended stack goes on.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Context(usize);

impl Context {
    pub const EMPTY: Context = Context(0);

    /// A context that calls `entry` on the stack that ends at `top`.
    ///
    /// # Safety
    /// `top` is 16-aligned and ends a writable stack that nothing else uses.
    #[inline(always)]
    pub unsafe fn new(top: usize, entry: extern "C" fn() -> !) -> Context {
        let frame = (top as *mut arch::Frame).wrapping_sub(1);
        // SAFETY: the frame lies at the end of the caller's stack.
        unsafe { frame.write(arch::first_frame(entry as usize)) };
        Context(frame as usize)
    }

    /// The lowest address of the stack that is in use.
    pub fn stack_pointer(self) -> usize {
        self.0
    }
}

pub use arch::switch;

#[cfg(target_arch = "x86_64")]
mod arch {
    use super::Context;

    /// Two registers, the address to go on at, and a null return address that ends backtraces.
    pub type Frame = [usize; 4];

    #[inline(always)]
    pub fn first_frame(entry: usize) -> Frame {
        [0, 0, entry, 0]
    }

    /// Saves the running context in `from` and goes on in `to`.
    ///
    /// `shared` is what other contexts may change meanwhile; passing it tells the compiler so.
    ///
    /// # Safety
    /// `to` is new or suspended, and its stack is intact.
    #[inline(always)]
    pub unsafe fn switch(from: *mut Context, to: Context, shared: *mut ()) {
        // SAFETY: every register is saved or named as changed, and the caller vouches for `to`. It
        // jumps, since a return to another caller than its own would always be mispredicted.
        unsafe {
            std::arch::asm!(
                "lea rax, [rip + 2f]; push rax; push rbp; push rbx",
                "mov [rdi], rsp; mov rsp, rsi",
                "pop rbx; pop rbp; pop rax; jmp rax",
                "2:",
                in("rdi") from, in("rsi") to.0, in("rdx") shared,
                out("r12") _, out("r13") _, out("r14") _, out("r15") _, clobber_abi("C"),
            );
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod arch {
    use std::arch::naked_asm;

    use super::Context;

    /// x19 to x30, then d8 to d15.
    pub type Frame = [usize; 20];

    #[inline(always)]
    pub fn first_frame(entry: usize) -> Frame {
        let mut frame = [0; 20];
        (frame[0], frame[11]) = (entry, enter as *const () as usize);
        frame
    }

    /// Calls x19 with a null return address, which ends backtraces.
    #[unsafe(naked)]
    extern "C" fn enter() -> ! {
        naked_asm!("mov x30, xzr", "mov x16, x19", "br x16")
    }

    /// Saves the running context in `from` and goes on in `to`.
    ///
    /// `shared` is what other contexts may change meanwhile; passing it tells the compiler so.
    ///
    /// # Safety
    /// `to` is new or suspended, and its stack is intact.
    #[unsafe(naked)]
    pub unsafe extern "C" fn switch(from: *mut Context, to: Context, shared: *mut ()) {
        // One instruction a line: Apple's assembler takes a semicolon for the start of a comment.
        naked_asm!(
            "stp x19, x20, [sp, -160]!",
            "stp x21, x22, [sp, 16]",
            "stp x23, x24, [sp, 32]",
            "stp x25, x26, [sp, 48]",
            "stp x27, x28, [sp, 64]",
            "stp x29, x30, [sp, 80]",
            "stp d8, d9, [sp, 96]",
            "stp d10, d11, [sp, 112]",
            "stp d12, d13, [sp, 128]",
            "stp d14, d15, [sp, 144]",
            "mov x9, sp",
            "str x9, [x0]",
            "mov sp, x1",
            "ldp d14, d15, [sp, 144]",
            "ldp d12, d13, [sp, 128]",
            "ldp d10, d11, [sp, 112]",
            "ldp d8, d9, [sp, 96]",
            "ldp x29, x30, [sp, 80]",
            "ldp x27, x28, [sp, 64]",
            "ldp x25, x26, [sp, 48]",
            "ldp x23, x24, [sp, 32]",
            "ldp x21, x22, [sp, 16]",
            "ldp x19, x20, [sp], 160",
            "ret",
        )
    }
}
