//! Look-alikes of `std::sync` and `std::thread`, and the calls that only a checked test has.
//!
//! Inside a checked execution each operation becomes as few events as its meaning needs, with the
//! happens-before edges that std promises and no others. Outside one, each type hands over to the
//! real one that it wraps.

mod arc;
mod asymmetric;
mod atomic;
mod barrier;
mod block_on;
mod condvar;
mod control;
mod env;
pub mod facade;
mod futex;
mod lazy_lock;
mod mpsc;
mod mutex;
mod once;
mod once_lock;
mod parts;
mod pthread;
mod rwlock;
mod specify;
mod thread;
mod wake;

pub use arc::{Arc, Weak};
pub use asymmetric::membarrier;
pub use block_on::block_on;
pub use control::{assume, choose, observe, stop};
pub use parts::{Token, keep};
pub use specify::{alike, atomically, await_until, finally, preemption_point, with_invariant};
