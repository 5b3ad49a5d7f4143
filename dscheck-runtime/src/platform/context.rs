//! Switching between stacks.
//!
//! An execution is started from the *home* stack. Whenever a model thread needs the executor, it is
//! suspended and the executor's code runs below the frames of home, to its end. That code then names
//! the context that goes on. So the executor is never suspended halfway, and a model thread's stack
//! holds only the program.
//!
//! Written here, and not taken from a coroutine crate, because threads are abandoned without
//! unwinding, are copied and put back, and must switch fast in unoptimised builds too.

use std::mem::{ManuallyDrop, MaybeUninit};

/// Where a suspended stack goes on. Its registers are saved at its stack pointer.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Context(usize);

/// What a context is given as it goes on. It is zero unless [`Context::reply`] says otherwise.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Reply(pub u64, pub u64);

/// The context that started the running execution.
static mut HOME: Context = Context::EMPTY;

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
    #[inline(always)]
    pub fn stack_pointer(self) -> usize {
        self.0
    }

    /// Sets what [`suspend`] returns in this context.
    ///
    /// # Safety
    /// It is suspended, and its stack is intact.
    #[inline(always)]
    pub unsafe fn reply(self, reply: Reply) {
        // SAFETY: the saved registers begin with those of the result.
        unsafe { *(self.0 as *mut Reply) = reply };
    }

    /// Abandons the running code, and goes on in this context.
    ///
    /// # Safety
    /// It is new or suspended, its stack is intact, and the running code may be left where it is.
    pub unsafe fn resume(self) -> ! {
        // SAFETY: the caller says so.
        unsafe { arch::resume(self) }
    }
}

/// Makes the caller home, and goes on in the context that `first` gives. Returns at [`go_home`].
///
/// # Safety
/// No execution is running, no other thread is at work, and that context can be resumed.
#[inline(always)]
pub unsafe fn leave_home(first: impl FnOnce() -> Context) {
    // SAFETY: the caller says so, and so `HOME` is this thread's alone.
    unsafe {
        suspend(|home| {
            HOME = home;
            first()
        });
        HOME = Context::EMPTY;
    }
}

/// Whether [`leave_home`] has been called and has not returned.
#[inline(always)]
pub fn is_away() -> bool {
    // SAFETY: it is written only in a process where a single thread runs.
    unsafe { HOME.0 != 0 }
}

/// Abandons the running code, and has [`leave_home`] return.
///
/// # Safety
/// Home is [away](is_away), and the running code may be left where it is.
pub unsafe fn go_home() -> ! {
    // SAFETY: home stays suspended for as long as it is away.
    unsafe { HOME.resume() }
}

/// Suspends the caller and runs `work`, which is given the caller's context and names the one that
/// goes on. `work` runs on the home stack, and must not unwind.
///
/// # Safety
/// The caller is not itself such a `work`, and the context that is named can be resumed.
#[inline(always)]
pub unsafe fn suspend<F: FnOnce(Context) -> Context>(work: F) -> Reply {
    extern "C" fn run<F: FnOnce(Context) -> Context>(work: *mut (), caller: Context) -> Context {
        // SAFETY: this is the closure from below, which is taken once.
        (unsafe { work.cast::<F>().read() })(caller)
    }
    let mut work = ManuallyDrop::new(work);
    // SAFETY: nothing uses the stack below home's frames, and the caller vouches for the rest.
    unsafe { arch::call_on((&raw mut work).cast(), run::<F>, HOME.0) }
}

/// Runs `work` on the home stack, and gives its result.
///
/// # Safety
/// As for [`suspend`].
#[inline(always)]
pub unsafe fn on_home_stack<T>(work: impl FnOnce() -> T) -> T {
    let mut result = MaybeUninit::<T>::uninit();
    let place = &raw mut result as *mut T;
    // SAFETY: the caller goes on only after `work` has returned, and so has given its result.
    unsafe {
        suspend(
            #[inline(always)]
            move |caller| {
                place.write(work());
                caller
            },
        );
        result.assume_init()
    }
}

#[cfg(target_arch = "x86_64")]
mod arch {
    use std::arch::naked_asm;

    use super::{Context, Reply};

    /// rax, rdx, r15 to r12, rbx, rbp, the address to go on at, and a null one that ends backtraces.
    pub type Frame = [usize; 10];

    #[inline(always)]
    pub fn first_frame(entry: usize) -> Frame {
        [0, 0, 0, 0, 0, 0, 0, 0, entry, 0]
    }

    /// Goes on in the context at rsp. Scratch registers are cleared, so that nothing of the
    /// executor's can end up among the program's bytes.
    macro_rules! restore {
        () => {
            "pop rax; pop rdx; pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp
            xor ecx, ecx; xor esi, esi; xor edi, edi; xor r8d, r8d; xor r9d, r9d
            ret"
        };
    }

    /// Calls `work` on the stack that ends at `top`, or on this one if that is 0.
    #[unsafe(naked)]
    pub unsafe extern "C" fn call_on(
        data: *mut (),
        work: extern "C" fn(*mut (), Context) -> Context,
        top: usize,
    ) -> Reply {
        naked_asm!(
            ".cfi_startproc",
            "push rbp; push rbx; push r12; push r13; push r14; push r15; push 0; push 0",
            "mov rbx, rsp",
            // A backtrace of `work` goes on into the caller's frames.
            ".cfi_def_cfa rbx, 72",
            ".cfi_offset rbp, -16",
            ".cfi_offset rbx, -24",
            "mov rax, rsi; mov rsi, rsp",
            "test rdx, rdx; cmovz rdx, rsp; and rdx, -16; mov rsp, rdx",
            "call rax",
            "mov rsp, rax",
            restore!(),
            ".cfi_endproc",
        )
    }

    #[unsafe(naked)]
    pub unsafe extern "C" fn resume(context: Context) -> ! {
        naked_asm!("mov rsp, rdi", restore!())
    }
}

// One instruction a line: Apple's assembler takes a semicolon for the start of a comment.
#[cfg(target_arch = "aarch64")]
mod arch {
    use std::arch::naked_asm;

    use super::{Context, Reply};

    /// x0 and x1, x19 to x30, then d8 to d15.
    pub type Frame = [usize; 22];

    #[inline(always)]
    pub fn first_frame(entry: usize) -> Frame {
        let mut frame = [0; 22];
        (frame[2], frame[13]) = (entry, enter as *const () as usize);
        frame
    }

    /// Calls x19 with a null return address, which ends backtraces.
    #[unsafe(naked)]
    extern "C" fn enter() -> ! {
        naked_asm!("mov x30, xzr", "mov x16, x19", "br x16")
    }

    /// Goes on in the context at x0.
    macro_rules! restore {
        () => {
            "mov sp, x0
            ldp d14, d15, [sp, 160]
            ldp d12, d13, [sp, 144]
            ldp d10, d11, [sp, 128]
            ldp d8, d9, [sp, 112]
            ldp x29, x30, [sp, 96]
            ldp x27, x28, [sp, 80]
            ldp x25, x26, [sp, 64]
            ldp x23, x24, [sp, 48]
            ldp x21, x22, [sp, 32]
            ldp x19, x20, [sp, 16]
            ldp x0, x1, [sp], 176
            ret"
        };
    }

    /// Calls `work` on the stack that ends at `top`, or on this one if that is 0.
    #[unsafe(naked)]
    pub unsafe extern "C" fn call_on(
        data: *mut (),
        work: extern "C" fn(*mut (), Context) -> Context,
        top: usize,
    ) -> Reply {
        naked_asm!(
            ".cfi_startproc",
            "stp xzr, xzr, [sp, -176]!",
            "stp x19, x20, [sp, 16]",
            "stp x21, x22, [sp, 32]",
            "stp x23, x24, [sp, 48]",
            "stp x25, x26, [sp, 64]",
            "stp x27, x28, [sp, 80]",
            "stp x29, x30, [sp, 96]",
            "stp d8, d9, [sp, 112]",
            "stp d10, d11, [sp, 128]",
            "stp d12, d13, [sp, 144]",
            "stp d14, d15, [sp, 160]",
            "add x29, sp, 96",
            // A backtrace of `work` goes on into the caller's frames.
            ".cfi_def_cfa w29, 80",
            ".cfi_offset w29, -80",
            ".cfi_offset w30, -72",
            "mov x16, x1",
            "mov x1, sp",
            "cmp x2, 0",
            "csel x2, x1, x2, eq",
            "mov sp, x2",
            "blr x16",
            restore!(),
            ".cfi_endproc",
        )
    }

    #[unsafe(naked)]
    pub unsafe extern "C" fn resume(context: Context) -> ! {
        naked_asm!(restore!())
    }
}
