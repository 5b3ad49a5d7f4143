//! What the kernel and glibc's allocator can do with this process's memory.

use std::ffi::c_int;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

/// The bytes of the block of `malloc` that seems to start at `address`, if it has at most `largest`.
/// Any address will do.
pub fn heap_block(address: usize, largest: usize) -> Option<Vec<u8>> {
    const WORD: usize = size_of::<usize>();
    // Reading through the file makes a wild pointer an error instead of a fault.
    let memory = File::open("/proc/self/mem").ok()?;
    let read = |bytes: &mut [u8], at: usize| memory.read_exact_at(bytes, at as u64).ok();
    // glibc keeps the size, with three flags, in the word before the block.
    let mut header = [0; WORD];
    read(&mut header, address.checked_sub(WORD)?)?;
    let size = (usize::from_ne_bytes(header) & !7).checked_sub(WORD);
    let mut bytes = vec![0; size.filter(|&size| size <= largest)?];
    read(&mut bytes, address).map(|()| bytes)
}

/// Has every running thread of the process pass a full fence.
pub fn membarrier() -> io::Result<()> {
    // SAFETY: the call takes no pointer.
    let call = |command: c_int| match unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) }
    {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    };
    call(libc::MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED)?;
    call(libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED)
}
