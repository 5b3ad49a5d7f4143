//! Every stable item of `std::sync` and `std::thread`, with what std says that it returns.
#![allow(deprecated, reason = "deprecated items need their twins too")]

mod arc;
mod atomic;
mod channel;
mod lock;
mod thread;
mod traits;
