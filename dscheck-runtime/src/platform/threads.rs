//! The calls of libc that need a model of the program's threads, as plain data.
//!
//! Unlike those of the [`Host`](super::interpose::Host), they run on the program's side, where
//! they may take steps and block.
#![cfg_attr(portable, allow(dead_code))]

use std::ffi::c_void;
use std::time::Duration;

use super::interpose::Destructor;

/// Bytes in one of libc's locks that are the model's to use. They begin as zeros.
pub type Room = *mut [u64; 2];

/// How long a call may block.
#[derive(Clone, Copy)]
pub enum Patience {
    None,
    For(Duration),
    Endless,
}

/// What a mutex does when the thread that holds it locks it again.
#[derive(Clone, Copy, PartialEq)]
pub enum Relock {
    Blocks,
    Counts,
    Fails,
}

/// A `pthread_mutex_t`.
#[derive(Clone, Copy)]
pub struct Mutex {
    pub room: Room,
    pub relock: Relock,
}

/// A `pthread_rwlock_t`.
#[derive(Clone, Copy)]
pub struct RwLock {
    pub room: Room,
    /// A writer that waits holds back new readers.
    pub prefers_writers: bool,
}

/// Why a call failed.
pub enum Refusal {
    Busy,
    TimedOut,
    HeldByCaller,
    NotHeld,
    Invalid,
    TooManyKeys,
}

/// How a call ended.
pub type Outcome<T = ()> = Result<T, Refusal>;

/// Does for model threads what libc does for real ones.
///
/// Each unsafe method needs what POSIX asks of the call that it stands for.
pub trait Threads {
    /// The running thread's, which is the same in every execution.
    fn number(&self) -> usize;
    /// The running thread overwrites these bytes, or takes them away.
    fn overwrite(&self, start: *const u8, length: usize);
    /// A fence on every thread.
    fn membarrier(&self);

    unsafe fn lock(&self, mutex: Mutex, patience: Patience) -> Outcome;
    unsafe fn unlock(&self, mutex: Mutex) -> Outcome;
    unsafe fn read(&self, lock: RwLock, patience: Patience) -> Outcome;
    unsafe fn write(&self, lock: RwLock, patience: Patience) -> Outcome;
    unsafe fn leave(&self, lock: RwLock) -> Outcome;
    unsafe fn wait(&self, condition: Room, mutex: Mutex, timeout: Option<Duration>) -> Outcome;
    /// Wakes at most so many.
    unsafe fn notify(&self, condition: Room, most: u64) -> Outcome;
    /// The word is 0 at first, 1 while `initialise` runs, and then 2.
    unsafe fn once(&self, word: *mut u32, initialise: &dyn Fn()) -> Outcome;

    /// A key that is none of libc's own.
    fn create_key(&self, destructor: Option<Destructor>) -> Outcome<u32>;
    fn delete_key(&self, key: u32) -> Outcome;
    fn value(&self, key: u32) -> *mut c_void;
    unsafe fn set_value(&self, key: u32, value: *mut c_void) -> Outcome;
}

unsafe extern "Rust" {
    /// The model, if an execution is running. It is found by the linker, as the calls that need it
    /// are, since it is built on all that lies above this module.
    #[link_name = "__dscheck_threads"]
    pub(super) safe fn model() -> Option<&'static dyn Threads>;
}
