//! `std`, `core` and `alloc` with the traced items in place of the real ones.
//!
//! The rewriter swaps only the root of a path. A named import wins over a glob, so everything that
//! is not named here is the real thing.
#![allow(deprecated, reason = "deprecated items need their twins too")]

extern crate alloc as real_alloc;

/// Stands in for `std`.
pub mod std {
    pub use super::core::hint;
    pub use ::std::*;

    /// Stands in for `std::env`.
    pub mod env {
        pub use crate::traced::env::{vars, vars_os};
        pub use ::std::env::*;
    }

    /// Stands in for `std::sync`.
    pub mod sync {
        pub use crate::traced::arc::{Arc, Weak};
        pub use crate::traced::barrier::{Barrier, BarrierWaitResult};
        pub use crate::traced::condvar::{Condvar, WaitTimeoutResult};
        pub use crate::traced::facade::core::sync::atomic;
        pub use crate::traced::lazy_lock::LazyLock;
        pub use crate::traced::mutex::{Mutex, MutexGuard};
        pub use crate::traced::once::{ONCE_INIT, Once};
        pub use crate::traced::once_lock::OnceLock;
        pub use crate::traced::rwlock::{RwLock, RwLockReadGuard, RwLockWriteGuard};
        pub use ::std::sync::*;

        /// Stands in for `std::sync::mpsc`.
        pub mod mpsc {
            pub use crate::traced::mpsc::{
                IntoIter, Iter, Receiver, Sender, SyncSender, TryIter, channel, sync_channel,
            };
            pub use ::std::sync::mpsc::*;
        }
    }

    /// Stands in for `std::task`.
    pub mod task {
        pub use crate::traced::wake::Wake;
        pub use ::std::task::*;
    }

    /// Stands in for `std::thread`.
    pub mod thread {
        pub use crate::traced::thread::{
            Builder, JoinHandle, Scope, ScopedJoinHandle, Thread, ThreadId, available_parallelism,
            current, park, park_timeout, park_timeout_ms, scope, sleep, sleep_ms, spawn, yield_now,
        };
        pub use ::std::thread::*;
    }
}

/// Stands in for `core`.
pub mod core {
    pub use ::core::*;

    /// Stands in for `core::hint`.
    pub mod hint {
        pub use crate::traced::atomic::spin_loop;
        pub use ::core::hint::*;
    }

    /// Stands in for `core::sync`.
    pub mod sync {
        /// Stands in for `core::sync::atomic`.
        pub mod atomic {
            pub use crate::traced::asymmetric::compiler_fence;
            pub use crate::traced::atomic::{
                ATOMIC_BOOL_INIT, ATOMIC_ISIZE_INIT, ATOMIC_USIZE_INIT, AtomicBool, AtomicI8,
                AtomicI16, AtomicI32, AtomicI64, AtomicIsize, AtomicPtr, AtomicU8, AtomicU16,
                AtomicU32, AtomicU64, AtomicUsize, fence, spin_loop_hint,
            };
            pub use ::core::sync::atomic::*;
        }
    }
}

/// Stands in for `alloc`.
pub mod alloc {
    pub use super::real_alloc::*;

    /// Stands in for `alloc::sync`.
    pub mod sync {
        pub use crate::traced::arc::{Arc, Weak};
    }

    /// Stands in for `alloc::task`.
    pub mod task {
        pub use crate::traced::wake::Wake;
    }
}
