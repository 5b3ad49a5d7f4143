//! The executable's own versions of some libc functions.
//!
//! std is compiled already, so this is where its allocations, thread-local destructors, hash keys,
//! clock, threads and waits can be seen. The symbols are hidden, so shared libraries keep libc's, and
//! weak, so an allocator that is linked in still links. Outside an execution each calls libc's.
//!
//! Those that every system has are here, and the others with their system.

use std::ffi::{c_char, c_int, c_void};
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed};
use std::time::Duration;

use super::context::on_home_stack;
use super::resource::{Resource, Use};
use super::{Ledger, extras, system};

/// A thread-local's destructor.
pub type Destructor = unsafe extern "C" fn(*mut c_void);

/// Answers for the checked program what libc would.
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub trait Host {
    /// Comes before each call but [`allocate`](Self::allocate), whose effect alone can be undone.
    fn before_lasting_call(&mut self) {}
    /// Null if there is no room.
    fn allocate(&mut self, size: usize, align: usize) -> *mut u8;
    /// The size of the block at `address`, if the host gave it out.
    fn size_of(&mut self, address: usize) -> Option<usize>;
    /// Takes back a block, which may be from before the execution, or null.
    fn free(&mut self, address: usize);
    /// Has `destructor` called with `value` when the running thread ends.
    fn at_thread_exit(&mut self, destructor: Destructor, value: *mut c_void);
    /// Stands in for the system's random bytes.
    fn fill_random(&mut self, bytes: &mut [u8]);
    /// The time on every clock.
    fn now(&mut self) -> Duration;
    /// How long it is to a time on those clocks. It is no reading, so it does not move them.
    fn until(&mut self, deadline: Duration) -> Duration;
    /// The program asks to sleep.
    fn sleep(&mut self, time: Duration);
    /// Takes what the program prints. False if it should really be printed.
    fn print(&mut self, bytes: &[u8]) -> bool;
    /// What the execution has done to the process and the file system.
    fn ledger(&mut self) -> &mut Ledger;
    /// The running thread uses a resource. If this returns, no other thread's use could affect it.
    fn share(&mut self, resource: Resource, how: Use);
    /// The running thread has moved bytes to or from the system, and so is not merely waiting.
    fn advance(&mut self);
    /// Whether every other thread has been joined.
    fn is_alone(&mut self) -> bool;
    /// Whether each execution finds the memory at `address` as the first did.
    fn is_reset(&mut self, address: usize) -> bool;
    /// Whether the program is known to do with a mapping what a block of the heap cannot.
    fn needs_pages(&mut self) -> bool;
    /// It does, so the search begins again.
    fn require_pages(&mut self) -> !;
    /// The program does something that has no model.
    fn untraced(&mut self, message: &str) -> !;
    /// The program is about to sleep in the system until another thread wakes it.
    fn thread_blocked(&mut self) -> !;
    /// The program asks for a real thread. If this returns, it is refused one.
    fn thread_started(&mut self);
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
}

/// Finds libc's own functions ahead, so that resetting the statics does not forget them.
pub fn prepare() {
    all().for_each(|function| _ = function.real());
    // This has std make its key now. Made on first use, it would be whichever thread's came first.
    _ = std::thread::current();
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

/// Calls the host on its own stack. Its own calls are not diverted.
#[inline(always)]
pub(super) fn with_host<T>(call: impl FnOnce(&mut dyn Host) -> T) -> T {
    call_host(|host| {
        host.before_lasting_call();
        call(host)
    })
}

#[inline(always)]
fn call_host<T>(call: impl FnOnce(&mut dyn Host) -> T) -> T {
    // SAFETY: calls are diverted only after `set_host`, and the host's own calls never are.
    unsafe {
        on_home_stack(|| {
            divert(false);
            let result = call(&mut *HOST.unwrap_unchecked());
            divert(true);
            result
        })
    }
}

/// The assembly that makes `$name` a weak, hidden symbol that jumps to its first operand.
#[cfg(target_os = "linux")]
macro_rules! symbol {
    ($name:expr) => {
        concat!(
            concat!(".weak ", $name, "\n.hidden ", $name, "\n"),
            concat!(".type ", $name, ", %function\n"),
            concat!(".p2align 4\n", $name, ":\n"),
            $crate::platform::interpose::jump!(),
        )
    };
}
#[cfg(not(target_os = "linux"))]
macro_rules! symbol {
    ($name:expr) => {
        concat!(
            concat!(".globl _", $name, "\n.weak_definition _", $name, "\n"),
            concat!(".private_extern _", $name, "\n"),
            concat!(".p2align 4\n_", $name, ":\n"),
            $crate::platform::interpose::jump!(),
        )
    };
}

#[cfg(target_arch = "x86_64")]
macro_rules! jump {
    () => {
        "jmp {}"
    };
}
#[cfg(not(target_arch = "x86_64"))]
macro_rules! jump {
    () => {
        "b {}"
    };
}

/// Defines each function, and a symbol for each of its names.
macro_rules! define {
    ($(fn $name:ident $(| $alias:ident)*($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {$(
        #[allow(non_snake_case)]
        pub(in crate::platform) unsafe extern "C" fn $name($($argument: $type),*) -> $result {
            // SAFETY: the caller keeps libc's contract for the function, and so do the bodies.
            unsafe { $body }
        }

        std::arch::global_asm!($crate::platform::interpose::symbol!(stringify!($name)), sym $name);
        $(std::arch::global_asm!($crate::platform::interpose::symbol!(stringify!($alias)), sym $name);)*
    )*};
}

/// As [`define`], with a body for the checked program alone. It also defines `real::name` for
/// libc's function, and a `TABLE` of them all.
macro_rules! interpose {
    ($(fn $name:ident $(| $alias:ident)*($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {
        #[allow(non_upper_case_globals)]
        mod found {
            use std::sync::atomic::AtomicPtr;
            $(pub static $name: AtomicPtr<std::ffi::c_void> = AtomicPtr::new(std::ptr::null_mut());)*
        }

        #[allow(non_snake_case)]
        mod real {
            use super::*;
            $(
                #[inline(always)]
                pub unsafe fn $name($($argument: $type),*) -> $result {
                    let function = $crate::platform::interpose::look_up(&found::$name, concat!(stringify!($name), "\0"));
                    // SAFETY: this is libc's signature, and the caller keeps libc's contract.
                    unsafe {
                        std::mem::transmute::<*mut std::ffi::c_void, unsafe extern "C" fn($($type),*) -> $result>(function)($($argument),*)
                    }
                }
            )*
        }

        pub(in crate::platform) const TABLE: &[$crate::platform::interpose::Interposed] = &[$(
            $crate::platform::interpose::Interposed {
                names: &[concat!(stringify!($name), "\0") $(, concat!(stringify!($alias), "\0"))*],
                found: &found::$name,
                ours: $name as *mut std::ffi::c_void,
            }
        ),*];

        $crate::platform::interpose::define! {$(
            fn $name $(| $alias)*($($argument: $type),*) -> $result {
                if $crate::platform::interpose::diverted() { $body } else { real::$name($($argument),*) }
            }
        )*}
    };
}

pub(super) use {define, interpose, jump, symbol};

/// One of the functions.
pub(super) struct Interposed {
    /// Each ends in a null byte.
    pub names: &'static [&'static str],
    pub found: &'static AtomicPtr<c_void>,
    #[cfg_attr(not(target_os = "linux"), allow(dead_code))]
    pub ours: *mut c_void,
}

impl Interposed {
    /// libc's own.
    pub fn real(&self) -> *mut c_void {
        look_up(self.found, self.names[0])
    }
}

pub(super) fn all() -> impl Iterator<Item = &'static Interposed> {
    let tables = [TABLE, extras::TABLE].into_iter();
    tables.chain(system::TABLES.iter().copied()).flatten()
}

/// libc's function of this name, which ends in a null byte.
#[inline(always)]
pub(super) fn look_up(cache: &AtomicPtr<c_void>, name: &'static str) -> *mut c_void {
    let mut function = cache.load(Relaxed);
    if function.is_null() {
        // SAFETY: the name ends in a null byte.
        function = unsafe { system::find_function(name.as_ptr().cast::<c_char>()) };
        cache.store(function, Relaxed);
    }
    function
}

/// The time, unless libc would refuse it.
pub(super) fn duration(time: &libc::timespec) -> Option<Duration> {
    let nanoseconds = u32::try_from(time.tv_nsec)
        .ok()
        .filter(|&it| it < 1_000_000_000);
    Some(Duration::new(time.tv_sec.try_into().ok()?, nanoseconds?))
}

/// How long it is to a deadline on any of the clocks, which are all the same. Calls are diverted.
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub(super) fn until(deadline: Duration) -> Duration {
    with_host(|host| host.until(deadline))
}

/// Writes the host's random bytes.
///
/// # Safety
/// Calls are diverted, and `bytes` is valid for `length` writes.
pub(super) unsafe fn fill_random(bytes: *mut u8, length: usize) {
    if length > 0 {
        // SAFETY: the caller says so, and the bytes are initialised before they are borrowed.
        let bytes = unsafe {
            bytes.write_bytes(0, length);
            std::slice::from_raw_parts_mut(bytes, length)
        };
        with_host(|host| host.fill_random(bytes));
    }
}

fn is_printing(file: c_int) -> bool {
    matches!(file, libc::STDOUT_FILENO | libc::STDERR_FILENO)
}

const MALLOC_ALIGNMENT: usize = 16;

interpose! {
    fn malloc(size: usize) -> *mut u8 {
        call_host(|host| host.allocate(size, MALLOC_ALIGNMENT))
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
        if !align.is_power_of_two() || align < size_of::<usize>() {
            return libc::EINVAL;
        }
        *block = call_host(|host| host.allocate(size, align));
        if (*block).is_null() { libc::ENOMEM } else { 0 }
    }

    fn realloc(old: *mut u8, size: usize) -> *mut u8 {
        let new = malloc(size);
        if !old.is_null() && !new.is_null() {
            let known = with_host(|host| host.size_of(old as usize));
            let old_size = known.unwrap_or_else(|| system::block_size(old.cast()));
            // The host's blocks end in a gap, and it tells unwritten memory by whole units of four bytes.
            let unit = if known.is_some() { 4 } else { 1 };
            std::ptr::copy_nonoverlapping(old, new, old_size.min(size).next_multiple_of(unit));
            free(old);
        }
        new
    }

    fn free(block: *mut u8) -> () {
        with_host(|host| host.free(block as usize))
    }

    fn clock_gettime(_clock: libc::clockid_t, time: *mut libc::timespec) -> c_int {
        let now = with_host(|host| host.now());
        *time = libc::timespec { tv_sec: now.as_secs() as _, tv_nsec: now.subsec_nanos().into() };
        0
    }

    fn gettimeofday(time: *mut libc::timeval, _zone: *mut c_void) -> c_int {
        let now = with_host(|host| host.now());
        if !time.is_null() {
            *time = libc::timeval { tv_sec: now.as_secs() as _, tv_usec: now.subsec_micros() as _ };
        }
        0
    }

    fn time(copy: *mut libc::time_t) -> libc::time_t {
        let now = with_host(|host| host.now()).as_secs() as libc::time_t;
        if !copy.is_null() {
            *copy = now;
        }
        now
    }

    fn nanosleep(time: *const libc::timespec, _left: *mut libc::timespec) -> c_int {
        let Some(time) = duration(&*time) else { return system::fail(libc::EINVAL) };
        with_host(|host| host.sleep(time));
        0
    }

    fn usleep(microseconds: u32) -> c_int {
        with_host(|host| host.sleep(Duration::from_micros(microseconds.into())));
        0
    }

    fn sleep(seconds: u32) -> u32 {
        with_host(|host| host.sleep(Duration::from_secs(seconds.into())));
        0
    }

    fn sched_yield() -> c_int {
        usleep(0)
    }

    fn getentropy(bytes: *mut u8, length: usize) -> c_int {
        fill_random(bytes, length);
        0
    }

    fn write(file: c_int, bytes: *const u8, length: usize) -> isize {
        if !is_printing(file) {
            system::output(file, || real::write(file, bytes, length))
        } else if length == 0 || with_host(|host| host.print(std::slice::from_raw_parts(bytes, length))) {
            length as isize
        } else {
            real::write(file, bytes, length)
        }
    }

    fn writev(file: c_int, parts: *const libc::iovec, count: c_int) -> isize {
        if !is_printing(file) || count <= 0 {
            return system::output(file, || real::writev(file, parts, count));
        }
        let parts = std::slice::from_raw_parts(parts, count as usize);
        // A short write is allowed, and brings the caller back with the rest.
        parts.iter().find(|part| part.iov_len > 0).map_or(0, |part| write(file, part.iov_base.cast(), part.iov_len))
    }

    fn pthread_create(_thread: *mut c_void, _attributes: *const c_void, _entry: *const c_void, _argument: *mut c_void) -> c_int {
        with_host(|host| host.thread_started());
        libc::EAGAIN
    }

    fn exit(status: c_int) -> () {
        with_host(|host| host.exit(Some(status)))
    }

    fn abort() -> () {
        with_host(|host| host.exit(None))
    }
}
