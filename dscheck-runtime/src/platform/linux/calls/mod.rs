//! The interposed functions that only Linux has, or that are interposed only there.

mod descriptors;
mod mappings;
mod memory;
mod paths;
mod process;
#[cfg(not(portable))]
pub mod pthread;
mod sockets;
mod unmodelled;

use std::ffi::{CStr, c_char, c_int, c_long, c_uint, c_void};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

pub use descriptors::output;

use super::ledger::note;
use crate::platform::interpose::{
    self, Destructor, Interposed, clock_gettime, define, duration, fill_random, interpose,
    nanosleep, sched_yield, until, with_host,
};
use crate::platform::resource::{Resource, Use};
use crate::platform::threads::model;

/// Every function that is interposed here.
pub(in crate::platform) const TABLES: &[&[Interposed]] = &[
    TABLE,
    descriptors::TABLE,
    mappings::TABLE,
    memory::TABLE,
    paths::TABLE,
    process::TABLE,
    sockets::TABLE,
    unmodelled::TABLE,
];

/// Above the id of every real thread.
const FIRST_THREAD_ID: usize = 1 << 22;

/// libc's `syscall`.
///
/// # Safety
/// As for the system call that `number` names.
unsafe fn raw_syscall(number: c_long, [a, b, c, d, e, f]: [usize; 6]) -> c_long {
    // SAFETY: the caller says so.
    unsafe { real::syscall(number, a, b, c, d, e, f) }
}

/// A wake that reaches the system would be lost on a thread that waits in the model.
fn real_futex(word: usize, operation: c_int) -> c_long {
    match operation & libc::FUTEX_CMD_MASK {
        libc::FUTEX_WAKE | libc::FUTEX_WAKE_BITSET => {
            note(|books| books.share(Resource::Futex(word), Use::Update))
        }
        _ => with_host(|host| host.thread_blocked()),
    }
    0
}

interpose! {
    fn __cxa_thread_atexit_impl(destructor: Destructor, value: *mut c_void, _library: *mut c_void) -> c_int {
        with_host(|host| host.at_thread_exit(destructor, value));
        0
    }

    fn getrandom(bytes: *mut u8, length: usize, _flags: c_uint) -> isize {
        fill_random(bytes, length);
        length as isize
    }

    fn clock_nanosleep(_clock: libc::clockid_t, flags: c_int, time: *const libc::timespec, _left: *mut libc::timespec) -> c_int {
        let Some(time) = duration(&*time) else { return libc::EINVAL };
        let time = if flags & libc::TIMER_ABSTIME != 0 { until(time) } else { time };
        with_host(|host| host.sleep(time));
        0
    }

    fn gettid() -> c_int {
        model().map_or_else(|| real::gettid(), |threads| (FIRST_THREAD_ID + threads.number()) as c_int)
    }

    // Variadic in C. Integer arguments are passed the same way on both processors.
    fn syscall(number: c_long, a: usize, b: usize, c: usize, d: usize, e: usize, f: usize) -> c_long {
        const BARRIERS: c_int = libc::MEMBARRIER_CMD_GLOBAL | libc::MEMBARRIER_CMD_GLOBAL_EXPEDITED
            | libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED | libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE;
        match number {
            libc::SYS_futex => real_futex(a, b as c_int),
            libc::SYS_futex_waitv => with_host(|host| host.thread_blocked()),
            libc::SYS_getrandom => getrandom(a as _, b, 0) as c_long,
            libc::SYS_gettid => gettid().into(),
            libc::SYS_sched_yield => sched_yield().into(),
            libc::SYS_clock_gettime => clock_gettime(a as _, b as _).into(),
            libc::SYS_nanosleep => nanosleep(a as _, b as _).into(),
            libc::SYS_clock_nanosleep => match clock_nanosleep(a as _, b as _, c as _, d as _) {
                0 => 0,
                error => super::fail(error).into(),
            },
            libc::SYS_read => descriptors::read(a as _, b as _, c) as c_long,
            libc::SYS_write => interpose::write(a as _, b as _, c) as c_long,
            libc::SYS_close => descriptors::close(a as _).into(),
            libc::SYS_memfd_create => descriptors::memfd_create(a as _, b as _).into(),
            libc::SYS_openat => paths::openat(a as _, b as _, c as _, d as _).into(),
            libc::SYS_mmap => mappings::mmap(a as _, b, c as _, d as _, e as _, f as _) as c_long,
            libc::SYS_munmap => mappings::munmap(a as _, b).into(),
            libc::SYS_membarrier if a as c_int & BARRIERS != 0 => {
                model().inspect(|threads| threads.membarrier());
                0
            }
            libc::SYS_membarrier | libc::SYS_getpid | libc::SYS_getcpu | libc::SYS_sched_getaffinity => {
                real::syscall(number, a, b, c, d, e, f)
            }
            _ => {
                note(|books| books.share(Resource::SystemCalls, Use::Write));
                real::syscall(number, a, b, c, d, e, f)
            }
        }
    }
}

/// libc's `dlsym`.
///
/// # Safety
/// As for that.
unsafe fn real_dlsym(handle: *mut c_void, name: *const c_char) -> *mut c_void {
    const OLDEST: &CStr = if cfg!(target_arch = "x86_64") {
        c"GLIBC_2.2.5"
    } else {
        c"GLIBC_2.17"
    };
    static FOUND: AtomicPtr<c_void> = AtomicPtr::new(std::ptr::null_mut());
    // SAFETY: every glibc has the function in this version and with this signature.
    unsafe {
        if FOUND.load(Relaxed).is_null() {
            FOUND.store(
                libc::dlvsym(libc::RTLD_DEFAULT, c"dlsym".as_ptr(), OLDEST.as_ptr()),
                Relaxed,
            );
        }
        type Dlsym = unsafe extern "C" fn(*mut c_void, *const c_char) -> *mut c_void;
        std::mem::transmute::<*mut c_void, Dlsym>(FOUND.load(Relaxed))(handle, name)
    }
}

/// libc's function of this name, or one that fails if it is too old to have it.
///
/// Ours are hidden from the loader. Asking it for the next would give some in their oldest version.
///
/// # Safety
/// The name is a C string.
pub unsafe fn find_function(name: *const c_char) -> *mut c_void {
    extern "C" fn missing() -> c_long {
        super::fail(libc::ENOSYS).into()
    }
    // SAFETY: the caller says so.
    let found = unsafe { real_dlsym(libc::RTLD_DEFAULT, name) };
    if found.is_null() {
        missing as *mut c_void
    } else {
        found
    }
}

define! {
    // A function that is looked up at run time is ours too, as one that is linked would be.
    fn dlsym(handle: *mut c_void, name: *const c_char) -> *mut c_void {
        let (found, name) = (real_dlsym(handle, name), CStr::from_ptr(name).to_bytes_with_nul());
        let named = interpose::all().find(|it| it.names.iter().any(|it| it.as_bytes() == name));
        named.filter(|it| handle != libc::RTLD_NEXT && !found.is_null() && it.real() == found).map_or(found, |it| it.ours)
    }
}
