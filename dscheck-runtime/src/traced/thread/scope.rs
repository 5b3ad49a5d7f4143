//! Scoped threads.

use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::OnceLock;
use std::{fmt, io, ptr, thread as real};

use super::builder::{Builder, erased};
use super::handle::{Child, Handle, handle_methods};
use super::identity::{Kind, Thread};
use super::record::Record;
use crate::exec;

/// The traced [`std::thread::Scope`].
pub struct Scope<'scope, 'env: 'scope> {
    /// Outside a checked execution, the address of std's scope, whose lifetime cannot be named.
    real: OnceLock<usize>,
    _invariant: PhantomData<(&'scope mut &'scope (), &'env mut &'env ())>,
}

/// The traced [`std::thread::ScopedJoinHandle`].
pub struct ScopedJoinHandle<'scope, T> {
    thread: Thread,
    handle: Handle<T, real::ScopedJoinHandle<'scope, T>>,
}

handle_methods!(ScopedJoinHandle<'_, T>);

/// The traced [`std::thread::scope`].
#[track_caller]
pub fn scope<'env, F, T>(f: F) -> T
where
    F: for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> T,
{
    let scope = Scope {
        real: OnceLock::new(),
        _invariant: PhantomData,
    };
    if !exec::active() {
        return real::scope(|real| {
            scope
                .real
                .get_or_init(|| ptr::from_ref(real).expose_provenance());
            f(&scope)
        });
    }
    let owner = Record::current();
    let older_child = owner.last_child.get();
    let result = catch_unwind(AssertUnwindSafe(|| f(&scope)));
    let a_thread_panicked = scope.finish(owner, older_child);
    match result {
        Err(payload) => resume_unwind(payload),
        Ok(_) if a_thread_panicked => panic!("a scoped thread panicked"),
        Ok(value) => value,
    }
}

impl<'scope> Scope<'scope, '_> {
    /// Starts a thread that ends before the scope does.
    #[track_caller]
    pub fn spawn<F, T>(&'scope self, f: F) -> ScopedJoinHandle<'scope, T>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        Builder::new()
            .spawn_scoped(self, f)
            .expect("failed to spawn thread")
    }

    fn address(&self) -> *const () {
        ptr::from_ref(self).cast()
    }

    /// Waits for the scope's threads, and returns whether one has a panic that nobody joined.
    #[track_caller]
    fn finish(&self, owner: &Record, older_child: Option<&Record>) -> bool {
        self.await_descendants(owner, older_child);
        // Only now is it settled which threads were joined by their siblings.
        self.see_panics(owner, older_child)
    }

    /// A thread's list of children is read only after it has ended, when the list is final.
    #[track_caller]
    fn await_descendants(&self, parent: &Record, after: Option<&Record>) {
        for child in parent.children_after(after) {
            if child.scope == self.address() {
                child.await_body();
            }
            // The thread of an inner scope may have spawned into this one.
            self.await_descendants(child, None);
        }
    }

    fn see_panics(&self, parent: &Record, after: Option<&Record>) -> bool {
        parent.children_after(after).fold(false, |any, child| {
            any | (child.scope == self.address() && child.see_panic())
                | self.see_panics(child, None)
        })
    }
}

impl Builder {
    /// Starts a thread that ends before `scope` does.
    #[track_caller]
    pub fn spawn_scoped<'scope, 'env, F, T>(
        self,
        scope: &'scope Scope<'scope, 'env>,
        f: F,
    ) -> io::Result<ScopedJoinHandle<'scope, T>>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        let (thread, handle) = if let Some(&address) = scope.real.get() {
            // SAFETY: std's scope lasts as long as ours is in use, and joins the thread.
            let scope = unsafe { &*ptr::with_exposed_provenance::<real::Scope>(address) };
            let real = self.into_real().spawn_scoped(scope, erased(f))?;
            (
                Thread(Kind::Real(real.thread().clone())),
                Handle::Real(real),
            )
        } else {
            let record = self.into_record(scope.address());
            Record::current().add_child(record);
            // SAFETY: the scope waits for the thread before the borrows end.
            let child = unsafe { Child::spawn(record, f) };
            (child.thread(), Handle::Model(child))
        };
        Ok(ScopedJoinHandle { thread, handle })
    }
}

impl fmt::Debug for Scope<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}
