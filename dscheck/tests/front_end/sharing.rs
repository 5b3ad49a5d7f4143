//! Two threads on one value, with nothing to order them.

pub use instrumented::side_by_side;

#[dscheck::instrument]
mod instrumented {
    #![allow(
        clippy::undocumented_unsafe_blocks,
        reason = "most callers race on purpose"
    )]

    struct Shared<T>(std::cell::UnsafeCell<T>);
    unsafe impl<T> Sync for Shared<T> {}

    pub fn side_by_side<T>(value: T, one: unsafe fn(*mut T), other: unsafe fn(*mut T)) {
        let shared = &Shared(value.into());
        std::thread::scope(|scope| {
            scope.spawn(move || unsafe { one(shared.0.get()) });
            unsafe { other(shared.0.get()) };
        });
    }
}
