//! The executable's own versions of some libc functions.
//!
//! std is compiled already, so this is where its allocations, thread-local destructors, hash keys,
//! clock, threads and waits can be seen. The symbols are hidden, so shared libraries keep libc's, and
//! weak, so an allocator that is linked in still links. Outside an execution each calls libc's.

use std::ffi::{c_char, c_int, c_long, c_uint, c_void};
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed};
use std::time::Duration;
use std::{mem, ptr};

/// A thread-local's destructor.
pub type Destructor = unsafe extern "C" fn(*mut c_void);

/// Answers for the checked program what libc would.
pub trait Host {
    /// Null if there is no room.
    fn allocate(&mut self, size: usize, align: usize) -> *mut u8;
    /// The size of the block at `address`, if the host gave it out.
    fn size_of(&mut self, address: usize) -> Option<usize>;
    fn free(&mut self, address: usize);
    fn at_thread_exit(&mut self, destructor: Destructor, value: *mut c_void);
    fn fill_random(&mut self, bytes: &mut [u8]);
    fn now(&mut self) -> Duration;
    fn sleep(&mut self, time: Duration);
    /// Takes what the program prints. False if it should really be printed.
    fn print(&mut self, bytes: &[u8]) -> bool;
    /// The program is about to sleep in the system until another thread wakes it.
    fn thread_blocked(&mut self) -> !;
    fn thread_started(&mut self) -> !;
    /// The program ends the process: by `exit` with this status, or by `abort`.
    fn exit(&mut self, status: Option<c_int>) -> !;
}

static DIVERTED: AtomicBool = AtomicBool::new(false);
static mut HOST: Option<*mut dyn Host> = None;

/// Names the host of the executions to come.
///
/// # Safety
/// No execution is running, and `host` is valid whenever calls are [diverted](divert).
pub unsafe fn set_host(host: *mut dyn Host) {
    // SAFETY: `HOST` is read only while an execution runs.
    unsafe { HOST = Some(host) };
    look_up_all();
}

/// Says whether the code that runs from now on is the checked program's. Returns what was so before.
#[inline(always)]
pub fn divert(to_host: bool) -> bool {
    let before = diverted();
    // SAFETY: it is set only in a process where a single thread runs; a plain write is faster in
    // unoptimised builds.
    unsafe { DIVERTED.as_ptr().write_volatile(to_host) };
    before
}

/// Whether the code that is running is the checked program's.
#[inline(always)]
pub fn diverted() -> bool {
    // SAFETY: see `divert`.
    unsafe { *DIVERTED.as_ptr() }
}

#[inline(always)]
fn with_host<T>(call: impl FnOnce(&mut dyn Host) -> T) -> T {
    divert(false);
    // SAFETY: calls are diverted only after `set_host`, and the host's own calls never are.
    let result = call(unsafe { &mut *HOST.unwrap_unchecked() });
    divert(true);
    result
}

#[cfg(target_arch = "x86_64")]
macro_rules! jump {
    () => {
        "jmp {}"
    };
}
#[cfg(target_arch = "aarch64")]
macro_rules! jump {
    () => {
        "b {}"
    };
}

/// Defines each symbol, with its body for the checked program and `real::name` for libc's.
macro_rules! interpose {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {
        mod found {
            $(
                #[allow(non_upper_case_globals)]
                pub static $name: super::AtomicPtr<super::c_void> = super::AtomicPtr::new(std::ptr::null_mut());
            )*
        }

        mod real {
            use super::*;
            $(
                #[inline(always)]
                pub unsafe fn $name($($argument: $type),*) -> $result {
                    let function = look_up(&found::$name, concat!(stringify!($name), "\0"));
                    // SAFETY: this is libc's signature, and the caller keeps libc's contract.
                    unsafe {
                        mem::transmute::<*mut c_void, unsafe extern "C" fn($($type),*) -> $result>(function)($($argument),*)
                    }
                }
            )*
        }

        /// Done ahead, so that resetting the statics does not forget the results.
        fn look_up_all() {
            $(look_up(&found::$name, concat!(stringify!($name), "\0"));)*
        }

        $(
            unsafe extern "C" fn $name($($argument: $type),*) -> $result {
                // SAFETY: the caller keeps libc's contract for the function, and so do the bodies.
                unsafe { if diverted() { $body } else { real::$name($($argument),*) } }
            }

            std::arch::global_asm!(
                concat!(".weak ", stringify!($name)),
                concat!(".hidden ", stringify!($name)),
                concat!(".type ", stringify!($name), ", %function"),
                ".p2align 4",
                concat!(stringify!($name), ":"),
                jump!(),
                sym $name,
            );
        )*
    };
}

#[inline(always)]
fn look_up(cache: &AtomicPtr<c_void>, name: &'static str) -> *mut c_void {
    let mut function = cache.load(Relaxed);
    if function.is_null() {
        // SAFETY: the name ends in a null byte.
        function = unsafe { libc::dlsym(libc::RTLD_NEXT, name.as_ptr().cast::<c_char>()) };
        cache.store(function, Relaxed);
    }
    function
}

const MALLOC_ALIGNMENT: usize = 16;

interpose! {
    fn malloc(size: usize) -> *mut u8 {
        with_host(|host| host.allocate(size, MALLOC_ALIGNMENT))
    }

    fn calloc(count: usize, size: usize) -> *mut u8 {
        let size = count.saturating_mul(size);
        let block = malloc(size);
        if !block.is_null() {
            block.write_bytes(0, size);
        }
        block
    }

    fn posix_memalign(block: *mut *mut u8, align: usize, size: usize) -> c_int {
        *block = with_host(|host| host.allocate(size, align));
        if (*block).is_null() { libc::ENOMEM } else { 0 }
    }

    fn realloc(old: *mut u8, size: usize) -> *mut u8 {
        let new = malloc(size);
        if !old.is_null() && !new.is_null() {
            let known = with_host(|host| host.size_of(old as usize));
            let old_size = known.unwrap_or_else(|| libc::malloc_usable_size(old.cast()));
            ptr::copy_nonoverlapping(old, new, old_size.min(size));
            free(old);
        }
        new
    }

    fn free(block: *mut u8) -> () {
        with_host(|host| host.free(block as usize))
    }

    fn __cxa_thread_atexit_impl(destructor: Destructor, value: *mut c_void, _library: *mut c_void) -> c_int {
        with_host(|host| host.at_thread_exit(destructor, value));
        0
    }

    fn getrandom(bytes: *mut u8, length: usize, _flags: c_uint) -> isize {
        if length > 0 {
            bytes.write_bytes(0, length);
            with_host(|host| host.fill_random(std::slice::from_raw_parts_mut(bytes, length)));
        }
        length as isize
    }

    fn clock_gettime(_clock: libc::clockid_t, time: *mut libc::timespec) -> c_int {
        let now = with_host(|host| host.now());
        *time = libc::timespec { tv_sec: now.as_secs() as _, tv_nsec: now.subsec_nanos().into() };
        0
    }

    fn nanosleep(time: *const libc::timespec, _left: *mut libc::timespec) -> c_int {
        let time = Duration::new((*time).tv_sec as u64, (*time).tv_nsec as u32);
        with_host(|host| host.sleep(time));
        0
    }

    fn clock_nanosleep(_clock: libc::clockid_t, _flags: c_int, time: *const libc::timespec, left: *mut libc::timespec) -> c_int {
        nanosleep(time, left)
    }

    fn write(file: c_int, bytes: *const u8, length: usize) -> isize {
        let printed = matches!(file, libc::STDOUT_FILENO | libc::STDERR_FILENO) && length > 0;
        if printed && with_host(|host| host.print(std::slice::from_raw_parts(bytes, length))) {
            length as isize
        } else {
            real::write(file, bytes, length)
        }
    }

    fn writev(file: c_int, parts: *const libc::iovec, count: c_int) -> isize {
        let parts = std::slice::from_raw_parts(parts, count as usize);
        // A short write is allowed, and brings the caller back with the rest.
        parts.iter().find(|part| part.iov_len > 0).map_or(0, |part| write(file, part.iov_base.cast(), part.iov_len))
    }

    // Variadic in C. Integer arguments are passed the same way on both processors.
    fn syscall(number: c_long, a: usize, b: usize, c: usize, d: usize, e: usize, f: usize) -> c_long {
        match number {
            libc::SYS_getrandom => getrandom(a as *mut u8, b, 0) as c_long,
            libc::SYS_futex if b as c_int & libc::FUTEX_CMD_MASK == libc::FUTEX_WAKE => 0,
            libc::SYS_futex => with_host(|host| host.thread_blocked()),
            _ => real::syscall(number, a, b, c, d, e, f),
        }
    }

    fn pthread_create(_thread: *mut c_void, _attributes: *const c_void, _entry: *const c_void, _argument: *mut c_void) -> c_int {
        with_host(|host| host.thread_started())
    }

    fn exit(status: c_int) -> () {
        with_host(|host| host.exit(Some(status)))
    }

    fn abort() -> () {
        with_host(|host| host.exit(None))
    }
}
