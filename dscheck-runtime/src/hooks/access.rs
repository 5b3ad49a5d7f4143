//! Reads, writes and borrows of plain memory.

use super::bounds::{is_copy, is_unpin};
use crate::exec::{self, Plain, Site};
use std::any::type_name;
use std::ops::Range;
use std::panic::Location;

/// What is done to memory.
#[derive(Clone, Copy)]
pub enum Kind {
    /// Its value is read.
    Read,
    /// It is assigned.
    Write,
    /// It is read by `read_volatile`.
    VolatileRead,
    /// It is assigned by `write_volatile`.
    VolatileWrite,
    /// It is borrowed by `&`.
    Shared,
    /// It is borrowed by `&mut`.
    Unique,
}

/// An access that has been described and not yet reported.
#[derive(Clone, Copy)]
pub struct Access(Option<Described>);

#[derive(Clone, Copy)]
struct Described {
    kind: Kind,
    address: *const u8,
    size: usize,
    type_name: &'static str,
    site: Site,
}

// SAFETY: the address is only reported, never followed. A future may hold one across an `await`.
unsafe impl Send for Access {}
// SAFETY: as above.
unsafe impl Sync for Access {}

impl Access {
    pub(super) const NONE: Access = Access(None);

    #[inline(always)]
    #[track_caller]
    pub(super) fn to<T: ?Sized>(kind: Kind, place: *const T) -> Access {
        let kind = match kind {
            Kind::Shared if is_copy::<T>() => Kind::Read,
            Kind::Unique if !is_unpin::<T>() => Kind::Shared,
            other => other,
        };
        Access::to_bytes::<T>(kind, place, size_of_place(place))
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn to_bytes<T: ?Sized>(kind: Kind, place: *const T, size: usize) -> Access {
        Access(Some(Described {
            kind,
            address: place.cast(),
            size,
            type_name: type_name::<T>(),
            site: Location::caller(),
        }))
    }

    /// Reports it now.
    #[inline(always)]
    pub fn fire(self) {
        if let Some(access) = self.0 {
            access.report();
        }
    }

    /// The same access to `count` values in a row.
    pub(super) fn times(self, count: usize) -> Access {
        Access(self.0.map(|one| Described {
            size: one.size.saturating_mul(count),
            ..one
        }))
    }

    /// The access to the other side of a copy or a swap, which is at `address`.
    pub(super) fn other_side(self, address: usize, is_swap: bool) -> Access {
        Access(self.0.map(|this| Described {
            kind: match this.kind {
                Kind::Write if !is_swap => Kind::Read,
                _ => Kind::Write,
            },
            address: std::ptr::without_provenance(address),
            ..this
        }))
    }

    #[inline(always)]
    pub(super) fn is_some(&self) -> bool {
        self.0.is_some()
    }
}

impl Described {
    fn report(self) {
        let kind = match self.kind {
            Kind::Read | Kind::VolatileRead => Plain::Read,
            Kind::Write | Kind::VolatileWrite => Plain::Write,
            Kind::Shared => Plain::Shared,
            Kind::Unique => Plain::Unique,
        };
        let check = match self.kind {
            Kind::VolatileRead | Kind::VolatileWrite => exec::volatile,
            _ => exec::plain,
        };
        check(kind, self.address, self.size, self.type_name, self.site);
    }
}

#[inline(always)]
pub(super) fn size_of_place<T: ?Sized>(place: *const T) -> usize {
    // SAFETY: only the pointer's metadata is used, and the program is about to use the place itself.
    // The transmute, unlike `&*`, has no check that would fail here rather than on the user's line.
    size_of_val(unsafe { std::mem::transmute_copy::<*const T, &T>(&place) })
}

macro_rules! hooks {
    ($($(#[$doc:meta])* $name:ident, $by_reference:ident($($mutable:tt)?): $kind:expr;)*) => {$(
        $(#[$doc])*
        #[inline]
        #[track_caller]
        pub fn $name<T: ?Sized>(place: *const T) {
            let size = size_of_place(place);
            exec::plain($kind, place as *const u8, size, type_name::<T>(), Location::caller());
        }

        /// The same, for a place that must be evaluated only once.
        #[inline]
        #[track_caller]
        pub fn $by_reference<T: ?Sized>(place: &$($mutable)? T) -> &$($mutable)? T {
            $name::<T>(place);
            place
        }
    )*};
}

hooks! {
    /// The place is used as a value.
    read, read_ref(): Plain::Read;
    /// The place has been assigned.
    write, write_ref(mut): Plain::Write;
    /// The place is borrowed by `&`. That reads all of it only if no cell can be in it.
    shared, shared_ref(): if is_copy::<T>() { Plain::Read } else { Plain::Shared };
    /// The place is borrowed by `&mut`. Rust lets others go on using a value that is not `Unpin`.
    unique, unique_ref(mut): if is_unpin::<T>() { Plain::Unique } else { Plain::Shared };
}

/// The addresses of a field.
#[inline]
pub fn extent<T>(field: *const T) -> Range<usize> {
    field.addr()..field.addr() + size_of::<T>()
}

/// `..base` reads all of a struct but the fields that are `named`.
#[inline]
#[track_caller]
pub fn read_rest<T>(base: *const T, named: &mut [Range<usize>]) {
    read_between(extent(base), named, type_name::<T>(), Location::caller());
}

fn read_between(
    whole: Range<usize>,
    gaps: &mut [Range<usize>],
    type_name: &'static str,
    site: Site,
) {
    gaps.sort_unstable_by_key(|gap| (gap.start, gap.end));
    let mut start = whole.start;
    for gap in gaps.iter().chain([&(whole.end..whole.end)]) {
        let size = gap.start.saturating_sub(start);
        exec::plain(
            Plain::Read,
            std::ptr::without_provenance(start),
            size,
            type_name,
            site,
        );
        start = start.max(gap.end);
    }
}
