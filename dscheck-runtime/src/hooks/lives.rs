//! The life of a variable that a raw pointer may reach.

use crate::exec::{self, Plain, Site};
use std::any::type_name;
use std::mem::needs_drop;
use std::panic::Location;
use std::pin::Pin;

/// Reports the end of a variable's life when it is dropped.
pub struct Life {
    site: Site,
    address: usize,
    size: usize,
    type_name: &'static str,
}

impl Life {
    /// The life of a variable that is about to be declared.
    #[inline(always)]
    #[track_caller]
    pub fn here() -> Life {
        Life {
            site: Location::caller(),
            address: 0,
            size: 0,
            type_name: "",
        }
    }

    /// The variable has been given its value.
    #[inline]
    pub fn begin<T>(&mut self, variable: *const T) {
        (self.address, self.size, self.type_name) =
            (variable.addr(), size_of::<T>(), type_name::<T>());
        self.write();
    }

    /// The same for the value that `pin!` has kept.
    #[inline]
    pub fn begin_pinned<T>(&mut self, pin: *const Pin<&mut T>) {
        // SAFETY: the variable has just been given its value, and has the layout of a pointer.
        self.begin(unsafe { *pin.cast::<*const T>() });
    }

    /// The same for a parameter. One with a destructor outlives this guard, so its end is not seen.
    #[inline]
    pub fn begin_parameter<T>(&mut self, parameter: *const T) {
        self.begin(parameter);
        if needs_drop::<T>() {
            self.size = 0;
        }
    }

    fn write(&self) {
        let address = std::ptr::without_provenance(self.address);
        exec::plain(Plain::Write, address, self.size, self.type_name, self.site);
    }
}

impl Drop for Life {
    fn drop(&mut self) {
        self.write();
    }
}
