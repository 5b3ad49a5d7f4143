//! Tries, before each search, the things without which it could pass a program that it has not seen.
//!
//! They rest on how the system, the linker and std do things, and none of those promises to go on so.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::hint::black_box;
use std::ops::Range;
use std::sync::atomic::AtomicU8;
use std::time::Duration;

use super::Ledger;
use super::interpose::{Destructor, Host, divert, set_host};
use super::process::leave;
use super::resource::{Resource, Use};
use super::thread_locals::{ThreadLocals, ThreadPointer};

const OWN_ALLOCATOR: &str = "this test binary allocates without `malloc`, so dscheck can neither see its heap nor reset it \
    between executions. Put `#[cfg(not(test))]` on its `#[global_allocator]`, or have that wrap `std::alloc::System`; if std \
    is linked dynamically, build without `-C prefer-dynamic`";

/// The linker puts statics that begin as zero apart from the others.
static ZERO: AtomicU8 = AtomicU8::new(0);
static NOT_ZERO: AtomicU8 = AtomicU8::new(1);

thread_local! {
    static MARK: Cell<u8> = const { Cell::new(1) };
    static WITH_DESTRUCTOR: WithDestructor = const { WithDestructor };
}

struct WithDestructor;

impl Drop for WithDestructor {
    fn drop(&mut self) {}
}

/// Says what does not work, if anything. `statics` is what will be reset, and the thread-locals of
/// `copy` are overwritten.
///
/// # Safety
/// No execution is running, `copy` is mapped, and the host is [set](set_host) again afterwards.
pub unsafe fn self_check(
    statics: &[Range<usize>],
    thread_locals: &ThreadLocals,
    copy: ThreadPointer,
) -> Result<(), String> {
    let mut witness = Witness::default();
    let witness = &raw mut witness;
    // SAFETY: the witness outlives the calls that are diverted, and is not borrowed during them.
    let seen = |work: fn()| unsafe {
        set_host(witness);
        divert(true);
        black_box(work)();
        divert(false);
        black_box(witness).replace(Witness::default())
    };
    if !seen(|| drop(black_box(Box::new(0u8)))).allocation {
        return Err(OWN_ALLOCATOR.to_owned());
    }
    let is_reset = |address: usize| statics.iter().any(|it| it.contains(&address));
    let samples = [&ZERO, &NOT_ZERO].map(|it| it.as_ptr() as usize);
    require(samples.into_iter().all(is_reset), "reset statics")?;
    require(seen(start_a_thread).thread, "notice a real thread")?;

    take_mark();
    // SAFETY: the caller vouches for the copy, and each function returns before the pointer changes.
    let ((address, mark), destructor) = unsafe {
        thread_locals.reset(copy);
        thread_locals.enter(copy);
        let mark = take_mark();
        let destructor = seen(|| WITH_DESTRUCTOR.with(|it| _ = black_box(it))).destructor;
        thread_locals.leave();
        (mark, destructor)
    };
    let is_own = thread_locals.of(copy).contains(&address) && mark == 1;
    require(is_own, "give each thread its own thread-locals")?;
    require(destructor, "run the destructors of thread-locals")
}

fn require(works: bool, what: &str) -> Result<(), String> {
    works.then_some(()).ok_or_else(|| {
        format!(
            "dscheck cannot {what} in this test binary, so nothing was checked. It does not work with this system, \
             linker or version of Rust; try the test on Linux with the default linker"
        )
    })
}

/// The running thread's mark with its address, which is then changed. Not inlined, since the
/// compiler takes a thread-local's address to stay the same within a function.
#[inline(never)]
fn take_mark() -> (usize, u8) {
    MARK.with(|mark| black_box((mark.as_ptr() as usize, mark.replace(2))))
}

fn start_a_thread() {
    if let Ok(unnoticed) = std::thread::Builder::new().spawn(|| ()) {
        divert(false);
        _ = unnoticed.join();
    }
}

/// A host that only notes what it was asked for.
#[derive(Default)]
struct Witness {
    ledger: Ledger,
    allocation: bool,
    destructor: bool,
    thread: bool,
}

impl Host for Witness {
    fn allocate(&mut self, size: usize, align: usize) -> *mut u8 {
        self.allocation = true;
        let mut block = std::ptr::null_mut();
        // SAFETY: `block` is valid for the write.
        unsafe { libc::posix_memalign(&mut block, align, size) };
        block.cast()
    }

    fn size_of(&mut self, _address: usize) -> Option<usize> {
        None
    }

    fn free(&mut self, address: usize) {
        // SAFETY: every block is libc's, and the program has given this one up.
        unsafe { libc::free(address as *mut c_void) };
    }

    fn at_thread_exit(&mut self, _destructor: Destructor, _value: *mut c_void) {
        self.destructor = true;
    }

    fn fill_random(&mut self, _bytes: &mut [u8]) {}

    fn now(&mut self) -> Duration {
        Duration::ZERO
    }

    fn until(&mut self, deadline: Duration) -> Duration {
        deadline
    }

    fn sleep(&mut self, _time: Duration) {}

    fn print(&mut self, _bytes: &[u8]) -> bool {
        false
    }

    fn ledger(&mut self) -> &mut Ledger {
        &mut self.ledger
    }

    fn share(&mut self, _resource: Resource, _how: Use) {}

    fn advance(&mut self) {}

    fn is_alone(&mut self) -> bool {
        true
    }

    fn is_reset(&mut self, _address: usize) -> bool {
        true
    }

    fn needs_pages(&mut self) -> bool {
        true
    }

    fn require_pages(&mut self) -> ! {
        self.exit(None)
    }

    fn untraced(&mut self, _message: &str) -> ! {
        self.exit(None)
    }

    fn thread_blocked(&mut self) -> ! {
        self.exit(None)
    }

    fn thread_started(&mut self) {
        self.thread = true;
    }

    fn exit(&mut self, status: Option<c_int>) -> ! {
        leave(status.unwrap_or(1))
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Write, read_to_string};

    use super::*;
    use crate::platform::image::Image;
    use crate::platform::process::Process;
    use crate::platform::slots::Slot;

    /// What the check says, in a fork, if only the statics that `keep` leaves are to be reset.
    fn complaint(keep: fn(&mut Vec<Range<usize>>)) -> String {
        let mut statics = Image::find().unwrap().statics().to_vec();
        keep(&mut statics);
        let thread_locals = ThreadLocals::find();
        let fork = Process::fork(|mut stream| {
            let slot = Slot::map(0, 1 << 20).unwrap();
            // SAFETY: the slot is new, and the fork runs nothing afterwards.
            let result = unsafe {
                let copy = thread_locals.copy_to(slot.thread_pointer());
                self_check(&statics, &thread_locals, copy)
            };
            write!(stream, "{result:?}").unwrap();
        });
        read_to_string(&fork.unwrap().stream).unwrap()
    }

    #[test]
    fn a_static_that_would_not_be_reset_is_noticed() {
        assert_eq!(complaint(|_| ()), "Ok(())");
        let without_zeros = complaint(|statics| {
            let zero = ZERO.as_ptr() as usize;
            statics.iter_mut().for_each(|it| it.end = it.end.min(zero));
        });
        assert!(without_zeros.contains("cannot reset statics"));
    }
}
