//! Scoped threads.

use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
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
    let (mut f, mut result) = (Some(f), None);
    // Behind `dyn`, the rest is not compiled again for each closure of the user's.
    scope.run(&mut || {
        let Some(f) = f.take() else { return };
        result = Some(f(&scope));
    });
    result.expect("the scope has run its closure")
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

    #[track_caller]
    fn run(&self, body: &mut dyn FnMut()) {
        if !exec::active() {
            return real::scope(|real| {
                self.real
                    .get_or_init(|| ptr::from_ref(real).expose_provenance());
                body();
            });
        }
        let owner = Record::current();
        let older_child = owner.last_child.get();
        let result = catch_unwind(AssertUnwindSafe(body));
        let a_thread_panicked = self.finish(owner, older_child);
        if let Err(payload) = result {
            resume_unwind(payload);
        }
        assert!(!a_thread_panicked, "a scoped thread panicked");
    }

    fn address(&self) -> *const () {
        ptr::from_ref(self).cast()
    }

    /// Waits for the scope's threads, and returns whether one has a panic that nobody joined.
    #[track_caller]
    fn finish(&self, owner: &Record, older_child: Option<&Record>) -> bool {
        self.await_descendants(owner, older_child);
        // Only now is it settled which threads were joined by their siblings.
        let is_waited_for =
            |child: &Record| child.scope == self.address() && child.joined_by.get().is_none();
        if owner.children_after(older_child).any(is_waited_for) {
            Record::may_park(Location::caller(), || true);
        }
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
        if let Some(&address) = scope.real.get() {
            return self.spawn_in_real_scope(address, erased(f));
        }
        // SAFETY: the scope waits for the thread before the borrows end.
        let child = unsafe { Child::spawn(self.into_child_of(scope), f) };
        Ok(ScopedJoinHandle {
            thread: child.thread(),
            handle: Handle::Model(child),
        })
    }

    #[track_caller]
    fn into_child_of(self, scope: &Scope) -> &'static Record {
        let record = self.into_record(scope.address());
        Record::current().add_child(record);
        record
    }

    fn spawn_in_real_scope<'scope, T: Send + 'scope>(
        self,
        address: usize,
        f: Box<dyn FnOnce() -> T + Send + 'scope>,
    ) -> io::Result<ScopedJoinHandle<'scope, T>> {
        // SAFETY: std's scope lasts as long as ours is in use, and joins the thread.
        let scope = unsafe { &*ptr::with_exposed_provenance::<real::Scope>(address) };
        let real = self.into_real().spawn_scoped(scope, f)?;
        Ok(ScopedJoinHandle {
            thread: Thread(Kind::Real(real.thread().clone())),
            handle: Handle::Real(real),
        })
    }
}

impl fmt::Debug for Scope<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}
