//! `Arc`'s conversions, and the traits that it passes on to its value.

use std::borrow::{Borrow, Cow};
use std::cmp::Ordering;
use std::error::Error;
use std::ffi::{CStr, CString, OsStr, OsString};
use std::fs::File;
use std::hash::{Hash, Hasher};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, RawFd};
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::{fmt, io, sync as real};

use super::strong::Arc;
use crate::traced::parts::format_as_target;

/// The types that `Arc::make_mut` accepts. std's own bound is unstable.
pub trait CloneOnWrite {
    fn make_mut(real: &mut real::Arc<Self>) -> &mut Self;
}

macro_rules! clone_on_write {
    ($([$($generics:tt)*] $type:ty),*) => {$(
        impl<$($generics)*> CloneOnWrite for $type {
            fn make_mut(real: &mut real::Arc<Self>) -> &mut Self {
                real::Arc::make_mut(real)
            }
        }
    )*};
}

clone_on_write!([T: Clone] T, [T: Clone] [T], [] str, [] CStr, [] OsStr, [] Path);

macro_rules! conversions {
    ($([$($generics:tt)*] $($source:ty),* => $target:ty;)*) => {$(
        conversions!(@each [$($generics)*] $target; $($source),*);
    )*};
    (@each $generics:tt $target:ty; $($source:ty),*) => {$(
        conversions!(@one $generics $source => $target);
    )*};
    (@one [$($generics:tt)*] $source:ty => $target:ty) => {
        impl<$($generics)*> From<$source> for Arc<$target> {
            #[track_caller]
            fn from(source: $source) -> Self {
                Self::__adopt(source.into())
            }
        }
    };
}

conversions! {
    [T] T => T;
    [T: ?Sized] Box<T> => T;
    [T] Vec<T> => [T];
    [T, const N: usize] [T; N] => [T];
    [T: Clone] &[T], &mut [T] => [T];
    [] &str, &mut str, String => str;
    [] &CStr, &mut CStr, CString => CStr;
    [] &OsStr, &mut OsStr, OsString => OsStr;
    [] &Path, &mut Path, PathBuf => Path;
}

impl<'a, B: ToOwned + ?Sized> From<Cow<'a, B>> for Arc<B>
where
    Self: From<&'a B> + From<B::Owned>,
{
    #[track_caller]
    fn from(cow: Cow<'a, B>) -> Self {
        match cow {
            Cow::Borrowed(borrowed) => Self::from(borrowed),
            Cow::Owned(owned) => Self::from(owned),
        }
    }
}

impl From<Arc<str>> for Arc<[u8]> {
    fn from(text: Arc<str>) -> Self {
        Self::__wrap(Arc::__unwrap(text).into())
    }
}

impl<T, const N: usize> TryFrom<Arc<[T]>> for Arc<[T; N]> {
    type Error = Arc<[T]>;

    fn try_from(slice: Arc<[T]>) -> Result<Self, Self::Error> {
        Arc::__unwrap(slice)
            .try_into()
            .map(Self::__wrap)
            .map_err(Arc::__wrap)
    }
}

impl<T> FromIterator<T> for Arc<[T]> {
    #[track_caller]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::__adopt(items.into_iter().collect())
    }
}

/// Each allocates, where std may share one static block, so that unrelated values share no count.
macro_rules! defaults {
    ($([$($generics:tt)*] $type:ty = $value:expr;)*) => {$(
        impl<$($generics)*> Default for Arc<$type> {
            #[track_caller]
            fn default() -> Self {
                Self::from($value)
            }
        }
    )*};
}

defaults! {
    [T: Default] T = T::default();
    [T] [T] = Vec::new();
    [] str = "";
    [] CStr = c"";
}

impl<T: ?Sized> Default for Pin<Arc<T>>
where
    Arc<T>: Default,
{
    #[track_caller]
    fn default() -> Self {
        // SAFETY: the value is new, and an `Arc` gives no way to move it out from behind a `Pin`.
        unsafe { Self::new_unchecked(Arc::default()) }
    }
}

impl<T: ?Sized> AsRef<T> for Arc<T> {
    fn as_ref(&self) -> &T {
        self
    }
}

impl<T: ?Sized> Borrow<T> for Arc<T> {
    fn borrow(&self) -> &T {
        self
    }
}

format_as_target!(Arc<T>: Debug, Display);

impl<T: ?Sized> fmt::Pointer for Arc<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Pointer::fmt(Self::__unwrap_ref(self), f)
    }
}

impl<T: ?Sized + PartialEq> PartialEq for Arc<T> {
    fn eq(&self, other: &Self) -> bool {
        Self::__unwrap_ref(self) == Self::__unwrap_ref(other)
    }
}

impl<T: ?Sized + Eq> Eq for Arc<T> {}

impl<T: ?Sized + PartialOrd> PartialOrd for Arc<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        T::partial_cmp(self, other)
    }
}

impl<T: ?Sized + Ord> Ord for Arc<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        T::cmp(self, other)
    }
}

impl<T: ?Sized + Hash> Hash for Arc<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        T::hash(self, state);
    }
}

impl<T: ?Sized + Error> Error for Arc<T> {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        T::source(self)
    }
}

impl<T: ?Sized + AsFd> AsFd for Arc<T> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        T::as_fd(self)
    }
}

impl<T: AsRawFd> AsRawFd for Arc<T> {
    fn as_raw_fd(&self) -> RawFd {
        T::as_raw_fd(self)
    }
}

impl io::Read for Arc<File> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&**self).read(buffer)
    }
}

impl io::Write for Arc<File> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        (&**self).write(buffer)
    }

    fn flush(&mut self) -> io::Result<()> {
        (&**self).flush()
    }
}

impl io::Seek for Arc<File> {
    fn seek(&mut self, position: io::SeekFrom) -> io::Result<u64> {
        (&**self).seek(position)
    }
}
