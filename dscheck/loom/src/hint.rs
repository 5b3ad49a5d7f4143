//! `std::hint`.

/// The same as [`yield_now`](crate::thread::yield_now).
#[track_caller]
pub fn spin_loop() {
    crate::thread::yield_now();
}

/// Panics, where std's would be undefined behaviour.
///
/// # Safety
/// It is `unsafe` only because std's is.
#[track_caller]
pub unsafe fn unreachable_unchecked() -> ! {
    unreachable!("`unreachable_unchecked` was reached")
}
