//! Methods that may have no hooks, and change their receiver in place, as a back-off does.
//!
//! A [`Watch`] is made before the call and dropped after it. If the call took no step, no other thread
//! has run, so a difference in the receiver's bytes is its own change.

use super::type_names::{Contents, contents};
use super::{mix_bytes, size_of_place};
use crate::exec;
use std::any::type_name;

/// Hashing more for each call would show in the rate.
const MOST_BYTES: usize = 256;

/// A receiver as it was before the call, until it is dropped after the call.
pub struct Watch(Option<Before>);

#[derive(Clone, Copy)]
struct Before {
    address: usize,
    size: usize,
    hash: u64,
    turns: u32,
}

impl Watch {
    #[inline]
    pub(super) fn of<T: ?Sized>(receiver: *const T, home: &str) -> Watch {
        match exec::active() {
            true => Watch::begin(
                receiver.cast(),
                size_of_place(receiver),
                type_name::<T>(),
                home,
            ),
            false => Watch(None),
        }
    }

    fn begin(bytes: *const u8, size: usize, type_name: &str, home: &str) -> Watch {
        let crate_of = |path| str::split_once(path, ':').map_or(path, |(first, _)| first);
        let is_wanted = size <= MOST_BYTES
            && crate_of(type_name) != crate_of(home)
            && contents(type_name) == Contents::OfUser;
        Watch(is_wanted.then(|| Before {
            address: bytes.expose_provenance(),
            size,
            // SAFETY: the program is about to use this receiver.
            hash: unsafe { mix_bytes(0, bytes, size, false) },
            turns: exec::turns_offered(),
        }))
    }
}

impl Drop for Watch {
    #[inline]
    fn drop(&mut self) {
        let Some(before) = self.0.filter(|it| it.turns == exec::turns_offered()) else {
            return;
        };
        let bytes = std::ptr::with_exposed_provenance(before.address);
        // SAFETY: even if the call freed it, memory stays mapped until the execution ends.
        if unsafe { mix_bytes(0, bytes, before.size, false) } != before.hash {
            exec::changed();
        }
    }
}

/// Passes on the result of the call.
#[inline(always)]
pub fn watched<T>(watch: Watch, result: T) -> T {
    drop(watch);
    result
}
