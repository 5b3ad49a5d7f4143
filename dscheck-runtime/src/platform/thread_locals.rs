//! Gives each model thread its own thread-locals, at its own addresses.
//!
//! Compiled code finds them at fixed distances from a register, the thread pointer, and so does
//! libc its own and its record of the thread. Each model thread has a copy of all that, and the
//! register is switched with the stack.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::ptr::copy_nonoverlapping;

/// How far from the thread pointer a thread-local can be.
pub const REACH: usize = 1 << 27;
/// A library's block that is further than this from the rest was allocated on its own.
const LARGEST_GAP: usize = 1 << 12;
/// The size of libc's record in the versions that do not tell it.
const OLD_RECORD_SIZE: usize = if cfg!(target_arch = "x86_64") {
    2304
} else {
    1792
};

/// The value of the register for one thread.
#[derive(Clone, Copy)]
pub struct ThreadPointer(usize);

/// The real thread's thread-locals, as the pattern for those of the model threads.
pub struct ThreadLocals {
    real: ThreadPointer,
    /// Everything of the real thread's that is found from its pointer.
    all: Range<usize>,
    /// Where the executable's part of that starts, and its initial bytes.
    own: usize,
    fresh: Vec<u8>,
    register: arch::Register,
}

impl ThreadLocals {
    /// Those of the calling thread.
    pub fn find() -> ThreadLocals {
        let mut blocks: Vec<Block> = Vec::new();
        // SAFETY: the callback is given the vector that it expects.
        unsafe { libc::dl_iterate_phdr(Some(read_object), (&raw mut blocks).cast()) };
        let real = arch::thread_pointer();
        let mut all = arch::record(real, record_size());
        for Block { start, fresh } in &blocks {
            let end = start + fresh.len();
            if all.start <= end + LARGEST_GAP && *start <= all.end + LARGEST_GAP {
                all = all.start.min(*start)..all.end.max(end);
            }
        }
        // The loader lists the executable first, and std gives it thread-locals.
        let Block { start, fresh } = blocks.swap_remove(0);
        ThreadLocals {
            real: ThreadPointer(real),
            all,
            own: start,
            fresh,
            register: arch::Register::detect(),
        }
    }

    /// Where the real thread's `address` is for another.
    #[inline(always)]
    fn moved(&self, address: usize, to: ThreadPointer) -> usize {
        address.wrapping_sub(self.real.0).wrapping_add(to.0)
    }

    /// Makes a copy around `center`. It shares libc's caches with the real thread, which is sound
    /// because only one of them runs at a time.
    ///
    /// # Safety
    /// `center` starts a page, with [`REACH`] unused and writable bytes on each side.
    pub unsafe fn copy_to(&self, center: usize) -> ThreadPointer {
        let copy = ThreadPointer(center);
        let to = self.moved(self.all.start, copy) as *mut u8;
        // SAFETY: the original is the real thread's, and the caller vouches for the copy.
        unsafe {
            copy_nonoverlapping(self.all.start as *const u8, to, self.all.len());
            arch::point_at_itself(center);
        }
        copy
    }

    /// The executable's thread-locals in a copy.
    pub fn of(&self, copy: ThreadPointer) -> Range<usize> {
        let start = self.moved(self.own, copy);
        start..start + self.fresh.len()
    }

    /// Gives them the values that a new thread finds.
    ///
    /// # Safety
    /// The copy is still mapped, and its thread has not begun.
    #[inline(always)]
    pub unsafe fn reset(&self, copy: ThreadPointer) {
        let to = self.moved(self.own, copy) as *mut u8;
        // SAFETY: the caller says so.
        unsafe { copy_nonoverlapping(self.fresh.as_ptr(), to, self.fresh.len()) };
    }

    /// Makes a copy the live thread-locals.
    ///
    /// # Safety
    /// The copy is still mapped, and each function goes on only under the pointer that it began with.
    #[inline(always)]
    pub unsafe fn enter(&self, copy: ThreadPointer) {
        // SAFETY: the caller says so.
        unsafe { self.register.set(copy.0) };
    }

    /// Goes back to the real thread's.
    ///
    /// # Safety
    /// As for [`enter`](Self::enter).
    #[inline(always)]
    pub unsafe fn leave(&self) {
        // SAFETY: the caller says so.
        unsafe { self.enter(self.real) };
    }
}

/// One object's thread-locals in the calling thread.
struct Block {
    start: usize,
    fresh: Vec<u8>,
}

unsafe extern "C" fn read_object(
    info: *mut libc::dl_phdr_info,
    _: usize,
    blocks: *mut c_void,
) -> c_int {
    // SAFETY: the loader passes a valid description, and `find` passes its vector.
    let (info, blocks) = unsafe { (&*info, &mut *blocks.cast::<Vec<Block>>()) };
    // SAFETY: the loader gives the headers with their number.
    let headers = unsafe { std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()) };
    for header in headers.iter().filter(|it| it.p_type == libc::PT_TLS) {
        let initial = (info.dlpi_addr + header.p_vaddr) as *const u8;
        // SAFETY: the header says that the initial values are mapped there.
        let mut fresh =
            unsafe { std::slice::from_raw_parts(initial, header.p_filesz as _) }.to_vec();
        fresh.resize(header.p_memsz as usize, 0);
        let start = info.dlpi_tls_data as usize;
        blocks.push(Block { start, fresh });
    }
    0
}

/// glibc publishes it for debuggers.
fn record_size() -> usize {
    // SAFETY: the name is a C string, and the symbol is a number of this type.
    let size = unsafe {
        let symbol = libc::dlsym(libc::RTLD_DEFAULT, c"_thread_db_sizeof_pthread".as_ptr());
        symbol.cast::<u32>().as_ref()
    };
    size.map_or(OLD_RECORD_SIZE, |size| *size as usize)
}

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

    /// The record's first word is the ABI's pointer to it, and its third is libc's.
    pub unsafe fn point_at_itself(pointer: usize) {
        for word in [0, 2] {
            // SAFETY: the caller has made a record there.
            unsafe { (pointer as *mut usize).add(word).write(pointer) };
        }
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

        #[inline(always)]
        pub unsafe fn set(&self, pointer: usize) {
            // SAFETY: the caller vouches for the pointer.
            unsafe { asm!("msr tpidr_el0, {}", in(reg) pointer, options(nostack)) };
        }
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

    /// Here the record is found from the register alone.
    pub unsafe fn point_at_itself(_pointer: usize) {}
}
