//! Plain memory for telling whether two threads are ordered.

pub use traced::Payload;

#[dscheck::instrument]
mod traced {
    use std::cell::UnsafeCell;

    /// Two unordered calls of `touch` are a data race.
    #[derive(Default)]
    pub struct Payload(UnsafeCell<u32>);

    // SAFETY: it is not, and finding that out is the point.
    unsafe impl Sync for Payload {}

    impl Payload {
        pub fn touch(&self) {
            // SAFETY: as above.
            unsafe { *self.0.get() += 1 };
        }
    }
}
