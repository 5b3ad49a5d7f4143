//! `std::sync`.

mod arc;
pub mod atomic;
mod condvar;
mod notify;

pub use std::sync::{LockResult, TryLockResult};

pub use crate::traced::sync::{
    Barrier, Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard, WaitTimeoutResult, mpsc,
};
pub use arc::Arc;
pub use condvar::Condvar;
pub use notify::Notify;
