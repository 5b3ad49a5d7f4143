//! Starting a thread's body, and getting its result.
//!
//! A result that nobody joins is dropped by the thread or by its handle, whichever ends later.
//! Telling which takes events, so they are made only once a program is seen to care.

use std::any::Any;
use std::ffi::c_void;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::os::unix::thread::{JoinHandleExt, RawPthread};
use std::panic::{AssertUnwindSafe, Location, catch_unwind};
use std::{fmt, thread as real};

use super::identity::{Kind, Thread};
use super::record::Record;
use crate::exec::{self, Operator, Order, Site};
use crate::traced::parts::{Lesson, inner, keep_raw, step};

/// The bits of [`Record::ending`].
const RETURNED: u64 = 1;
const DETACHED: u64 = 2;
/// The thread has nothing more to do with its result.
const SETTLED: u64 = 4;

impl Record {
    /// Marks one side as done with the result. Returns whether the other was done already.
    fn is_second(&self, side: u64, site: Site) -> bool {
        let step = inner!("end", site);
        let second = self.ending.update(Operator::Or, side, Order::Release, step) != 0;
        if second {
            self.ending.load(Order::Acquire, step);
        }
        second
    }

    fn end(&self, panicked: bool, site: Site, drop_result: &dyn Fn()) {
        if panicked {
            self.has_unseen_panic.set(true);
            exec::thread_panicked();
        }
        if !self.scope.is_null() && exec::has_destructors() {
            Lesson::WatchedEnding.require();
        }
        if !Lesson::WatchedEnding.is_known() {
            return;
        }
        if self.is_second(RETURNED, site) {
            drop_result();
        }
        if !self.scope.is_null() {
            self.ending
                .update(Operator::Or, SETTLED, Order::Release, inner!("end", site));
        }
    }

    #[track_caller]
    fn join(&self) {
        assert!(
            self.id.get() != exec::current(),
            "failed to join thread: a thread cannot join itself"
        );
        exec::join(self.id.get(), step!("join"));
        self.joined_by.set(Some(exec::current()));
        self.see_panic();
    }

    /// Waits for the body to end, as a scope does. Thread-locals may be destroyed later.
    #[track_caller]
    pub(super) fn await_body(&self) {
        if self.joined_by.get() == Some(exec::current()) {
            return;
        }
        if Lesson::WatchedEnding.is_known() {
            self.ending.wait_for(SETTLED, step!("join"));
        } else {
            exec::join(self.id.get(), step!("join"));
        }
    }

    /// Takes responsibility for the thread's panic, if it has one that nobody has seen.
    pub(super) fn see_panic(&self) -> bool {
        let unseen = self.has_unseen_panic.replace(false);
        if unseen {
            exec::panic_handled(self.id.get());
        }
        unseen
    }
}

/// Where a thread leaves its result. It lives in kept memory, where a stray copy of a pointer would
/// hide a leak, so the half that is not in use stays zero.
struct Slot<T> {
    value: MaybeUninit<T>,
    panic: Option<Box<dyn Any + Send>>,
}

impl<T> Slot<T> {
    fn fill(&mut self, result: real::Result<T>) {
        match result {
            Ok(value) => _ = self.value.write(value),
            Err(panic) => self.panic = Some(panic),
        }
    }
}

/// All that a thread needs to run, in one block of kept memory.
struct Launch<F, T> {
    record: &'static Record,
    site: Site,
    body: F,
    slot: Slot<T>,
}

impl<F: FnOnce() -> T, T> Launch<F, T> {
    /// # Safety
    /// `launch` is one of these that has not run, and its slot is left alone until the thread ends.
    unsafe extern "C" fn run(launch: *mut c_void) {
        let launch = launch.cast::<Self>();
        // SAFETY: the caller says so. The result is taken only if the handle was dropped without it.
        unsafe {
            let (record, site, slot) = ((*launch).record, (*launch).site, &raw mut (*launch).slot);
            record.make_current();
            if let size @ 1.. = record.stack_size.get() {
                exec::need_stack(size, site);
            }
            let panicked = run_into(slot, &raw mut (*launch).body);
            record.end(panicked, site, &|| drop(take(slot)));
        }
    }
}

/// Runs `body`, and returns whether it panicked. Its frame is not made until the stack has its size.
///
/// # Safety
/// Nothing else uses the slot, and `body` is not used again.
#[inline(never)]
unsafe fn run_into<T>(slot: *mut Slot<T>, body: *mut impl FnOnce() -> T) -> bool {
    // SAFETY: the caller says so. A copy of what `body` owns would hide a leak.
    unsafe {
        let f = body.read();
        body.write_bytes(0, 1);
        let result = catch_unwind(AssertUnwindSafe(f));
        let panicked = result.is_err();
        if result
            .as_ref()
            .is_err_and(|it| exec::panic_message(&**it).is_none())
        {
            Lesson::PanicWithValue.require();
            Lesson::WatchedEnding.require();
        }
        (*slot).fill(result);
        panicked
    }
}

/// Moves the result out, leaving no copy that would keep its memory reachable.
///
/// # Safety
/// The slot is full, and is not read again.
unsafe fn take<T>(slot: *mut Slot<T>) -> real::Result<T> {
    // SAFETY: the caller says so, and all zeros are an empty slot.
    unsafe {
        let Slot { value, panic } = slot.read();
        slot.write_bytes(0, 1);
        panic.map_or_else(|| Ok(value.assume_init()), Err)
    }
}

/// The right to join a thread of a checked execution.
pub(super) struct Child<T> {
    record: &'static Record,
    slot: *mut Slot<T>,
    site: Site,
    _result: PhantomData<T>,
}

// SAFETY: a thread's result is `Send`, and only the owner of the handle can reach it.
unsafe impl<T> Send for Child<T> {}
// SAFETY: as for `Send`.
unsafe impl<T> Sync for Child<T> {}
impl<T> Unpin for Child<T> {}

impl<T> Child<T> {
    /// # Safety
    /// Whatever `f` and its result borrow must outlive the thread.
    #[track_caller]
    pub unsafe fn spawn<F: FnOnce() -> T>(record: &'static Record, f: F) -> Self {
        let (launch, site) = (
            keep_raw(MaybeUninit::<Launch<F, T>>::zeroed()),
            Location::caller(),
        );
        let launch = launch.cast::<Launch<F, T>>();
        // SAFETY: the memory is new, all zeros are an empty slot, and the caller answers for `f`.
        let slot = unsafe {
            (&raw mut (*launch).record).write(record);
            (&raw mut (*launch).site).write(site);
            (&raw mut (*launch).body).write(f);
            let body = exec::Call::new(Launch::<F, T>::run, launch.cast());
            record
                .id
                .set(exec::spawn(body, record.name(), step!("spawn")));
            &raw mut (*launch).slot
        };
        Self {
            record,
            slot,
            site,
            _result: PhantomData,
        }
    }

    pub fn thread(&self) -> Thread {
        Thread(Kind::Model(self.record))
    }

    #[track_caller]
    pub fn join(self) -> real::Result<T> {
        let this = ManuallyDrop::new(self);
        this.record.join();
        // SAFETY: the thread has ended, and the handle is used up.
        unsafe { take(this.slot) }
    }

    #[track_caller]
    pub fn is_finished(&self) -> bool {
        Lesson::WatchedEnding.require();
        self.record
            .ending
            .load(Order::Relaxed, step!("is_finished"))
            & RETURNED
            != 0
    }
}

impl<T> Drop for Child<T> {
    fn drop(&mut self) {
        if mem::needs_drop::<T>() || Lesson::PanicWithValue.is_known() {
            Lesson::WatchedEnding.require();
            if self.record.is_second(DETACHED, self.site) {
                // SAFETY: the body has returned, and left the result to the handle.
                drop(unsafe { take(self.slot) });
            }
        }
    }
}

/// A handle to a thread of a checked execution, or std's handle `Real`.
pub(super) enum Handle<T, Real> {
    Model(Child<T>),
    Real(Real),
}

/// The methods of a type with a `handle` and a `thread`.
macro_rules! handle_methods {
    ($name:ident<$($lifetime:lifetime,)? T>) => {
        impl<T> $name<$($lifetime,)? T> {
            /// The thread that this would join.
            #[must_use]
            pub fn thread(&self) -> &Thread {
                &self.thread
            }

            /// Blocks until the thread has ended, and gives its result or its panic.
            #[inline(always)]
            #[track_caller]
            pub fn join(self) -> std::thread::Result<T> {
                match self.handle {
                    Handle::Model(child) => child.join(),
                    Handle::Real(handle) => handle.join(),
                }
            }

            /// Whether the thread's body has returned. It may be stale, and orders nothing.
            #[track_caller]
            pub fn is_finished(&self) -> bool {
                match &self.handle {
                    Handle::Model(child) => child.is_finished(),
                    Handle::Real(handle) => handle.is_finished(),
                }
            }
        }

        impl<T> fmt::Debug for $name<$($lifetime,)? T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}
pub(super) use handle_methods;

/// The traced [`std::thread::JoinHandle`].
pub struct JoinHandle<T> {
    pub(super) thread: Thread,
    pub(super) handle: Handle<T, real::JoinHandle<T>>,
}

handle_methods!(JoinHandle<T>);

impl<T> JoinHandleExt for JoinHandle<T> {
    #[track_caller]
    fn as_pthread_t(&self) -> RawPthread {
        match &self.handle {
            Handle::Real(handle) => handle.as_pthread_t(),
            Handle::Model(_) => exec::untraced(
                "the test asks for a thread's `pthread_t`, and a checked thread has none"
                    .to_owned(),
                Some(std::panic::Location::caller()),
            ),
        }
    }

    #[track_caller]
    fn into_pthread_t(self) -> RawPthread {
        match self.handle {
            Handle::Real(handle) => handle.into_pthread_t(),
            Handle::Model(_) => self.as_pthread_t(),
        }
    }
}
