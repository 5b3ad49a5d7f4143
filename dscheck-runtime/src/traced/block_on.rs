//! An executor for one future.

use std::cell::Cell;
use std::panic::Location;
use std::pin::pin;
use std::task::{Context, Poll, RawWaker, RawWakerVTable, Wake, Waker};
use std::{ptr, sync, thread};

use super::parts::{Token, keep, step};
use crate::exec::{self, Order, Site, ThreadId};

/// Runs a future to its end on the calling thread, which blocks while the future is pending.
///
/// The future is polled again only after a wake, so a lost wake-up is reported as a deadlock.
/// Whatever came before a wake happens before the poll that follows it. A future that keeps waking
/// itself and finds nothing new is a wait, like a spin loop. It works outside a checked test too.
#[track_caller]
pub fn block_on<F: IntoFuture>(future: F) -> F::Output {
    let site = Location::caller();
    let task = exec::active().then(|| {
        keep(Task {
            woken: Token::new(),
            owner: exec::current(),
            woke_itself: Cell::new(false),
            site,
        })
    });
    let waker = task.map_or_else(Unparker::waker, Task::waker);
    let mut future = pin!(future.into_future());
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return output;
        }
        match task {
            Some(task) => task.wait(),
            None => thread::park(),
        }
    }
}

struct Task {
    woken: Token,
    owner: ThreadId,
    /// Only the owner touches it. Such a wake is no write, so the poll may be an idle round.
    woke_itself: Cell<bool>,
    /// A call through a waker has no line of its own, so wakes are shown here.
    site: Site,
}

static VTABLE: RawWakerVTable = RawWakerVTable::new(
    |task| RawWaker::new(task, &VTABLE),
    Task::wake,
    Task::wake,
    |_| (),
);

impl Task {
    fn wait(&self) {
        let step = step!("block_on", self.site);
        if self.woke_itself.take() {
            // One poll answers all the wakes so far.
            self.woken.try_take(step);
        } else {
            self.woken.take(Order::Acquire, step);
        }
    }

    fn waker(&'static self) -> Waker {
        // SAFETY: the table treats the pointer as the `Task` that it is, which is never freed.
        unsafe { Waker::new(ptr::from_ref(self).cast(), &VTABLE) }
    }

    /// # Safety
    /// `task` points to a `Task`.
    unsafe fn wake(task: *const ()) {
        // SAFETY: the caller says so.
        let task = unsafe { &*task.cast::<Self>() };
        if exec::current() == task.owner {
            task.woke_itself.set(true);
        } else {
            task.woken.give(Order::Release, step!("wake", task.site));
        }
    }
}

struct Unparker(thread::Thread);

impl Unparker {
    fn waker() -> Waker {
        sync::Arc::new(Self(thread::current())).into()
    }
}

impl Wake for Unparker {
    fn wake(self: sync::Arc<Self>) {
        self.0.unpark();
    }
}
