//! What a loop tells the executor, so that a round that changed nothing counts as a wait.
//!
//! A loop hashes the bytes of the locals that it changes. Bytes that no code writes stay as they
//! are, padding too, so the one case in which two runs could disagree is an equal value assigned
//! with other padding. Such an assignment, and any change outside those bytes, counts as progress.

use super::type_names::{self, Contents};
use crate::{exec, traced};
use std::any::type_name;
use std::cell::Cell;
use std::panic::Location;

/// The rounds of one run of a loop.
pub struct Rounds {
    of: exec::Loop,
    number: u64,
}

impl Rounds {
    /// Before the first round.
    #[inline(always)]
    #[allow(clippy::new_without_default, reason = "only generated code makes one")]
    pub const fn new() -> Rounds {
        Rounds {
            of: exec::Loop::new(),
            number: 0,
        }
    }

    /// A round begins, and these are the locals that the loop may change.
    #[inline]
    #[track_caller]
    pub fn round(&mut self, locals: u64) {
        self.of.round(locals, Location::caller());
    }

    /// A round begins that may differ from all before it, of a loop that may have no end.
    #[inline]
    #[track_caller]
    pub fn numbered_round(&mut self) {
        self.number += 1;
        self.of.round(self.number, Location::caller());
    }

    /// A round begins, and differs from all before it.
    #[inline]
    #[track_caller]
    pub fn counted_round(&mut self) {
        self.of.counted_round(Location::caller());
    }
}

/// A round begins of a loop inside std, such as that of `repeat_with`.
#[inline(always)]
#[track_caller]
pub fn may_repeat() {
    exec::may_repeat(exec::Repeat::Read, Location::caller());
}

/// Adds a local to a hash.
#[inline]
pub fn mix<T>(hash: u64, local: *const T) -> u64 {
    if !exec::active() {
        return hash;
    }
    if const { std::mem::needs_drop::<T>() } && type_names::is_mutex_guard(type_name::<T>()) {
        // SAFETY: the name says that it is a guard, and rustc has checked that it holds a value.
        return mix(hash, &unsafe { traced::guard_fingerprint(local.cast()) });
    }
    let is_optional = const { size_of::<T>() == 2 * align_of::<T>() }
        && type_names::is_optional_number(type_name::<T>());
    // SAFETY: rustc has checked that the local holds a value.
    unsafe { mix_bytes(hash, local as *const u8, size_of::<T>(), is_optional) }
}

/// # Safety
/// The bytes must be readable.
pub(super) unsafe fn mix_bytes(
    mut hash: u64,
    bytes: *const u8,
    size: usize,
    is_optional: bool,
) -> u64 {
    let mut at = 0;
    while at < size {
        // SAFETY: it is in bounds. Padding has no value for the compiler, so the load is volatile
        // and its result goes through `black_box`, which makes it whatever the memory holds.
        let word = unsafe {
            let at_word = size - at >= 8 && (bytes as usize + at) & 7 == 0;
            match at_word {
                true => (bytes.add(at).cast::<u64>().read_volatile(), 8),
                false => (u64::from(bytes.add(at).read_volatile()), 1),
            }
        };
        let (value, width) = std::hint::black_box(word);
        if is_optional && at == 0 && value as u8 == 0 {
            return hash.rotate_left(1) ^ 1;
        }
        // Each step is one-to-one, so a change to a single word always changes the hash.
        hash = (hash ^ value)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .rotate_left(29)
            .wrapping_add(1);
        at += width;
    }
    hash
}

/// Whether the bytes of a `T` are all of it, and are the same for equal values.
#[inline(always)]
fn bytes_tell_all<T>() -> bool {
    let name = type_name::<T>();
    if const { std::mem::needs_drop::<T>() } {
        return type_names::is_mutex_guard(name) || type_names::is_traced_arc(name);
    }
    (const { size_of::<T>() <= align_of::<T>() && size_of::<T>() <= 8 })
        || type_names::has_no_padding(name)
        || type_names::is_optional_number(name)
}

/// The round had an effect that nothing else shows.
#[inline]
pub fn progress() {
    exec::changed();
}

/// A local that a loop hashes has been assigned.
#[inline]
pub fn assigned<T>(_: *const T) {
    if !bytes_tell_all::<T>() {
        progress();
    }
}

/// A local that a loop hashes is about to be extended, perhaps by nothing.
#[inline(always)]
pub fn appended_to<T>(_: *const T) {
    if !type_name::<T>().starts_with("alloc::vec::Vec<") {
        progress();
    }
}

/// A local that a loop hashes is borrowed by `&mut`. The methods of the user's types have hooks
/// for what they change elsewhere; those of std's have none.
#[inline]
pub fn lent<T>(_: *const T) {
    let is_whole = super::is_copy::<T>() && bytes_tell_all::<T>();
    if !is_whole && type_names::contents(type_name::<T>()) == Contents::OfStd {
        progress();
    }
}

thread_local! {
    /// The address and the hash of the place that is about to be written.
    static BEFORE: Cell<(usize, u64)> = const { Cell::new((0, 0)) };
}

/// A place that no loop hashes is about to be written.
#[inline]
pub fn before_change<T>(place: *const T) {
    BEFORE.set((place as usize, mix(0, place)));
}

/// The place has been written. Another write in between makes it count as changed.
#[inline]
pub fn after_change<T>(place: *const T) {
    if !bytes_tell_all::<T>() || BEFORE.replace((0, 0)) != (place as usize, mix(0, place)) {
        progress();
    }
}

/// The place is handed to a function that may take it by `&mut`. `instrumented` says that a
/// function of that name has hooks.
#[inline]
pub fn may_change<T: ?Sized>(_: *const T, instrumented: bool) {
    change_of(type_name::<T>(), instrumented);
}

/// As [`may_change`], for a local that matters only if it leads to something that outlives it.
#[inline]
pub fn may_change_through<T: ?Sized>(_: *const T, instrumented: bool) {
    change_through(type_name::<T>(), instrumented);
}

/// A variable is iterated. If it is a `&mut` to an iterator, and not to a list, that moves on.
#[inline]
pub fn advanced<T: ?Sized>(_: *const T) {
    if type_names::is_lent_iterator(type_name::<T>()) {
        progress();
    }
}

fn change_through(name: &str, instrumented: bool) {
    if let [b'&', b'm', b'u', b't', b' ', ..]
    | [b'c', b'o', b'r', b'e', b':', b':', b'p', b'i', b'n', ..] = name.as_bytes()
    {
        change_of(name, instrumented);
    }
}

pub(super) fn change_of(type_name: &str, instrumented: bool) {
    if !exec::active() {
        return;
    }
    match type_names::contents(type_name) {
        Contents::Fixed => {}
        Contents::OfUser if instrumented => {}
        _ => exec::changed(),
    }
}

/// A method with hooks has been given its receiver by `&mut`, so that borrow is no change yet.
#[inline]
pub fn received<T: ?Sized>(receiver: *const T) {
    if exec::active() {
        exec::received(receiver.cast(), super::size_of_place(receiver));
    }
}
