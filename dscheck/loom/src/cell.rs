//! Cells whose uses are checked for data races.

use std::cmp::Ordering;
use std::panic::Location;
use std::{cell as real, fmt, mem};

use dscheck_runtime::internal::exec::{self, Plain, Site};
use dscheck_runtime::internal::traced::keep;

use crate::constructors::constructors;

/// How many pointers to a cell there are, or [`WRITING`].
///
/// Races are checked on this and not on the value, which may be empty or hold other cells. It is
/// kept apart from the cell, since a pointer may still be there when the cell has moved or gone.
type Users = real::Cell<usize>;

const WRITING: usize = usize::MAX;

/// A use of a cell, which lasts until it is dropped.
#[derive(Debug)]
struct Access {
    users: &'static Users,
    kind: Plain,
    type_name: &'static str,
    site: Site,
}

impl Access {
    fn begin(self) -> Access {
        // Dropping it would count as the end of a use that never began.
        let this = mem::ManuallyDrop::new(self);
        this.check();
        let users = match (this.kind, this.users.get()) {
            (Plain::Write, 0) => WRITING,
            (Plain::Read, readers @ ..WRITING) => readers + 1,
            (_, WRITING) => panic!("the cell is used while a mutable pointer to it exists"),
            _ => panic!("the cell is used mutably while another pointer to it exists"),
        };
        this.users.set(users);
        mem::ManuallyDrop::into_inner(this)
    }

    fn check(&self) {
        let address = self.users.as_ptr().cast_const().cast();
        exec::plain(self.kind, address, 1, self.type_name, self.site);
    }
}

impl Drop for Access {
    fn drop(&mut self) {
        self.check();
        self.users.set(match self.users.get() {
            WRITING => 0,
            readers => readers - 1,
        });
    }
}

/// [`std::cell::UnsafeCell`], used through closures and guards that say when a use begins and ends.
pub struct UnsafeCell<T: ?Sized> {
    users: &'static Users,
    value: real::UnsafeCell<T>,
}

// SAFETY: `users` is this cell's alone, but for pointers, which are used on one real thread.
unsafe impl<T: ?Sized + Send> Send for UnsafeCell<T> {}
impl<T: ?Sized + std::panic::UnwindSafe> std::panic::UnwindSafe for UnsafeCell<T> {}

impl<T> UnsafeCell<T> {
    /// A cell that holds `data`. Making it counts as a write.
    #[track_caller]
    pub fn new(data: T) -> UnsafeCell<T> {
        exec::mark(Location::caller());
        UnsafeCell {
            users: keep(Users::new(0)),
            value: real::UnsafeCell::new(data),
        }
    }

    /// The value.
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    /// Reads the cell for as long as `f` runs.
    #[track_caller]
    pub fn with<F: FnOnce(*const T) -> R, R>(&self, f: F) -> R {
        self.get().with(f)
    }

    /// Writes the cell for as long as `f` runs.
    #[track_caller]
    pub fn with_mut<F: FnOnce(*mut T) -> R, R>(&self, f: F) -> R {
        self.get_mut().with(f)
    }

    /// Reads the cell for as long as the pointer exists.
    #[track_caller]
    pub fn get(&self) -> ConstPtr<T> {
        ConstPtr(self.value.get(), self.access(Plain::Read))
    }

    /// Writes the cell for as long as the pointer exists.
    #[track_caller]
    pub fn get_mut(&self) -> MutPtr<T> {
        MutPtr(self.value.get(), self.access(Plain::Write))
    }

    #[track_caller]
    fn access(&self, kind: Plain) -> Access {
        let (type_name, site) = (std::any::type_name::<T>(), Location::caller());
        // This shows a use of a cell that has been freed.
        exec::plain(Plain::Shared, (&raw const self.users).cast(), 1, "", site);
        let users = self.users;
        Access::begin(Access {
            users,
            kind,
            type_name,
            site,
        })
    }
}

impl<T: ?Sized> fmt::Debug for UnsafeCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}

macro_rules! pointer {
    ($(#[$doc:meta])* $name:ident($raw:ty) $(, $mutable:tt)?) => {
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name<T: ?Sized>($raw, #[allow(dead_code, reason = "it is there to be dropped")] Access);

        impl<T: ?Sized> $name<T> {
            /// Follows the pointer.
            ///
            /// # Safety
            /// As for any raw pointer.
            #[allow(clippy::mut_from_ref, clippy::should_implement_trait)]
            pub unsafe fn deref(&self) -> &$($mutable)? T {
                // SAFETY: the caller says so.
                unsafe { &$($mutable)? *self.0 }
            }

            /// Calls `f` with the raw pointer, whose uses are checked only while `self` exists.
            pub fn with<F: FnOnce($raw) -> R, R>(&self, f: F) -> R {
                f(self.0)
            }
        }
    };
}

pointer! {
    /// A pointer that counts as reading its cell for as long as it exists.
    ConstPtr(*const T)
}

pointer! {
    /// A pointer that counts as writing its cell for as long as it exists.
    MutPtr(*mut T), mut
}

/// [`std::cell::Cell`], with its uses checked.
#[derive(Debug)]
pub struct Cell<T>(UnsafeCell<T>);

impl<T> Cell<T> {
    /// A cell that holds `v`.
    #[track_caller]
    pub fn new(v: T) -> Self {
        Cell(UnsafeCell::new(v))
    }

    /// Stores `val`, and drops the old value.
    #[track_caller]
    pub fn set(&self, val: T) {
        self.replace(val);
    }

    /// Exchanges the values of two cells.
    #[track_caller]
    pub fn swap(&self, other: &Self) {
        if !std::ptr::eq(self, other) {
            let (ours, theirs) = (self.0.get_mut(), other.0.get_mut());
            // SAFETY: the cells differ, and neither hands out references.
            unsafe { mem::swap(ours.deref(), theirs.deref()) };
        }
    }

    /// Stores `val`, and returns the old value.
    #[track_caller]
    pub fn replace(&self, val: T) -> T {
        // SAFETY: the cell hands out no references.
        self.0.with_mut(|value| unsafe { value.replace(val) })
    }

    /// A copy of the value.
    #[track_caller]
    pub fn get(&self) -> T
    where
        T: Copy,
    {
        // SAFETY: the cell hands out no references.
        self.0.with(|value| unsafe { *value })
    }

    /// Takes the value, and leaves the default.
    #[track_caller]
    pub fn take(&self) -> T
    where
        T: Default,
    {
        self.replace(T::default())
    }

    /// The value.
    pub fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

constructors!(UnsafeCell);
constructors!(Cell);

impl<T: Copy> Clone for Cell<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        Cell::new(self.get())
    }
}

impl<T: Copy + PartialEq> PartialEq for Cell<T> {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Copy + Eq> Eq for Cell<T> {}

impl<T: Copy + PartialOrd> PartialOrd for Cell<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.get().partial_cmp(&other.get())
    }
}

impl<T: Copy + Ord> Ord for Cell<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.get().cmp(&other.get())
    }
}
