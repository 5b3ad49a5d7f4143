//! Calls of Linux's futex, as plain data. No other system makes any.
#![cfg_attr(not(target_os = "linux"), allow(dead_code))]

use std::time::Duration;

pub use super::system::system_call;

/// What the caller wants of a word.
pub enum Call {
    /// To sleep if it holds `expected`.
    Wait {
        expected: u32,
        timeout: Option<Duration>,
    },
    /// To wake at most so many of those that sleep on it.
    Wake(u32),
    /// The operation with this number.
    Other(i32),
}

/// Why a wait ended without a wake-up.
pub enum Unwoken {
    /// The word did not hold what was expected.
    Changed,
    TimedOut,
}

/// The threads that a call is about.
#[derive(Clone, Copy)]
pub struct Futex {
    /// The address of the word.
    pub word: usize,
    /// A wake reaches only the waits that agree with it in this.
    pub is_private: bool,
}

/// Answers a call with the number of threads that it woke.
///
/// For a wait, the word is valid and aligned.
pub type Model = unsafe fn(Futex, Call) -> Result<usize, Unwoken>;
