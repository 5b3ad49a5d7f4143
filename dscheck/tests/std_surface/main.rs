//! The traced twins of `std::sync` and `std::thread`: their surface, and what they promise.

/// Compiles the same tests against std, against the twins outside a check, and as checked tests.
macro_rules! everywhere {
    ($($item:tt)*) => {
        mod real { $($item)* }
        #[dscheck::instrument]
        mod unchecked { $($item)* }
        #[dscheck::test]
        mod checked { $($item)* }
    };
}

mod arcs;
mod channels;
mod control;
mod items;
mod locks;
mod park_tokens;
mod payload;
mod reference;
mod reports;
mod threads;
mod unusual_endings;
mod waiting;
