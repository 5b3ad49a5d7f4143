//! `Builder` and `spawn`.

use std::{io, ptr, thread as real};

use super::handle::{Child, Handle, JoinHandle};
use super::identity::{Kind, Thread};
use super::record::Record;
use crate::exec;

/// The traced [`std::thread::Builder`].
#[must_use = "must eventually spawn the thread"]
#[derive(Debug)]
pub struct Builder {
    name: Option<String>,
    stack_size: Option<usize>,
}

impl Builder {
    /// A builder with no name and the default stack.
    #[inline(always)]
    #[allow(clippy::new_without_default, reason = "as in std")]
    pub fn new() -> Self {
        Self {
            name: None,
            stack_size: None,
        }
    }

    /// Names the thread, in reports too.
    pub fn name(mut self, name: String) -> Self {
        self.name = Some(name);
        self
    }

    /// Sets the size of the stack. In a checked test it is never below the option `stack`.
    pub fn stack_size(mut self, size: usize) -> Self {
        self.stack_size = Some(size);
        self
    }

    /// Starts a thread.
    #[inline(always)]
    #[track_caller]
    pub fn spawn<F, T>(self, f: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send + 'static,
        T: Send + 'static,
    {
        // SAFETY: nothing is borrowed.
        unsafe { self.spawn_unchecked(f) }
    }

    /// Starts a thread that may borrow.
    ///
    /// # Safety
    /// Whatever `f` and its result borrow must outlive the thread.
    #[track_caller]
    pub unsafe fn spawn_unchecked<F, T>(self, f: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send,
        T: Send,
    {
        let (thread, handle) = if exec::active() {
            // SAFETY: the caller answers for the borrows.
            let child = unsafe { Child::spawn(self.into_record(ptr::null()), f) };
            (child.thread(), Handle::Model(child))
        } else {
            // SAFETY: the caller answers for the borrows.
            let real = unsafe { self.into_real().spawn_unchecked(erased(f)) }?;
            (
                Thread(Kind::Real(real.thread().clone())),
                Handle::Real(real),
            )
        };
        Ok(JoinHandle { thread, handle })
    }

    #[track_caller]
    pub(super) fn into_record(self, scope: *const ()) -> &'static Record {
        if let Some(name) = &self.name {
            assert!(
                !name.contains('\0'),
                "thread name may not contain interior null bytes"
            );
        }
        let record = Record::new(self.name, scope);
        record.stack_size.set(self.stack_size.unwrap_or(0));
        record
    }

    pub(super) fn into_real(self) -> real::Builder {
        let named = self
            .name
            .into_iter()
            .fold(real::Builder::new(), real::Builder::name);
        self.stack_size
            .into_iter()
            .fold(named, real::Builder::stack_size)
    }
}

/// std's spawning is a lot of code, which this way is not compiled again for every closure.
pub(super) fn erased<'a, T>(
    f: impl FnOnce() -> T + Send + 'a,
) -> Box<dyn FnOnce() -> T + Send + 'a> {
    Box::new(f)
}

/// The traced [`std::thread::spawn`].
#[inline(always)]
#[track_caller]
pub fn spawn<F, T>(f: F) -> JoinHandle<T>
where
    F: FnOnce() -> T + Send + 'static,
    T: Send + 'static,
{
    Builder::new().spawn(f).expect("failed to spawn thread")
}
