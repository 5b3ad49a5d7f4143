//! The register from which compiled code finds thread-locals, and libc its record of the thread.

pub use arch::{Register, record, thread_pointer};

#[cfg(target_arch = "x86_64")]
mod arch {
    use std::arch::asm;
    use std::ops::Range;

    const HAS_FSGSBASE: libc::c_ulong = 1 << 1;
    const ARCH_SET_FS: usize = 0x1002;

    /// Old kernels and some sandboxes let it be set only by a system call.
    pub struct Register {
        is_writable: bool,
    }

    impl Register {
        pub fn detect() -> Register {
            // SAFETY: it takes no pointers.
            let is_writable = unsafe { libc::getauxval(libc::AT_HWCAP2) } & HAS_FSGSBASE != 0;
            Register { is_writable }
        }

        /// # Safety
        /// `pointer` is that of a thread's thread-locals.
        #[inline(always)]
        pub unsafe fn set(&self, pointer: usize) {
            // SAFETY: the caller vouches for the pointer.
            unsafe {
                if self.is_writable {
                    asm!("wrfsbase {}", in(reg) pointer, options(nostack, preserves_flags));
                } else {
                    asm!("syscall", inout("rax") libc::SYS_arch_prctl => _, in("rdi") ARCH_SET_FS,
                        in("rsi") pointer, out("rcx") _, out("r11") _, options(nostack));
                }
            }
        }

        /// Makes a copy of libc's record point at itself: its first word is the ABI's pointer to
        /// it, and its third is libc's.
        ///
        /// # Safety
        /// There is a record at `copy`.
        pub unsafe fn adopt(copy: usize) {
            for word in [0, 2] {
                // SAFETY: the caller says so.
                unsafe { (copy as *mut usize).add(word).write(copy) };
            }
        }
    }

    pub fn thread_pointer() -> usize {
        let pointer;
        // SAFETY: the ABI has the pointer stored at its own address.
        unsafe { asm!("mov {}, fs:[0]", out(reg) pointer, options(nostack, readonly)) };
        pointer
    }

    pub fn record(pointer: usize, size: usize) -> Range<usize> {
        pointer..pointer + size
    }
}

#[cfg(target_arch = "aarch64")]
mod arch {
    use std::arch::asm;
    use std::ops::Range;

    pub struct Register;

    impl Register {
        pub fn detect() -> Register {
            Register
        }

        /// # Safety
        /// `pointer` is that of a thread's thread-locals.
        #[inline(always)]
        pub unsafe fn set(&self, pointer: usize) {
            // SAFETY: the caller vouches for the pointer.
            unsafe { asm!("msr tpidr_el0, {}", in(reg) pointer, options(nostack)) };
        }

        /// Here the record is found from the register alone.
        ///
        /// # Safety
        /// None is needed on this processor.
        pub unsafe fn adopt(_copy: usize) {}
    }

    pub fn thread_pointer() -> usize {
        let pointer;
        // SAFETY: it only reads a register.
        unsafe { asm!("mrs {}, tpidr_el0", out(reg) pointer, options(nostack, nomem)) };
        pointer
    }

    /// libc's record ends where the two words that the ABI asks for begin.
    pub fn record(pointer: usize, size: usize) -> Range<usize> {
        pointer - size..pointer + 16
    }
}
