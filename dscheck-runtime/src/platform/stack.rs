//! The calls that led to the present one.

use std::ffi::{c_int, c_void};

const MOST_FRAMES: usize = 96;

/// What a callback answers the unwinder.
const GO_ON: c_int = 0;
const STOP: c_int = 4;

// The unwinder that std links for panics.
unsafe extern "C" {
    fn _Unwind_Backtrace(
        each: extern "C" fn(*mut c_void, *mut Walk) -> c_int,
        walk: *mut Walk,
    ) -> c_int;
    fn _Unwind_GetIP(frame: *mut c_void) -> usize;
}

/// A line, and the function that it is in.
pub struct SourceLine {
    pub function: String,
    /// Its mangled name, which tells the instances of a generic function apart.
    pub symbol: String,
    pub file: String,
    pub line: u32,
    /// 0 if it is not known.
    pub column: u32,
}

/// The innermost return addresses of a stack.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Walk {
    addresses: [usize; MOST_FRAMES],
    depth: usize,
}

impl Walk {
    pub const EMPTY: Walk = Walk {
        addresses: [0; MOST_FRAMES],
        depth: 0,
    };

    /// Walks this stack. It takes no lock and does not allocate, so a signal handler may call it.
    pub fn here() -> Walk {
        let mut walk = Walk::EMPTY;
        // SAFETY: the callback is given the `Walk` that it expects.
        unsafe { _Unwind_Backtrace(note, &mut walk) };
        walk
    }

    /// Innermost first.
    pub fn addresses(&self) -> &[usize] {
        &self.addresses[..self.depth]
    }
}

extern "C" fn note(frame: *mut c_void, walk: *mut Walk) -> c_int {
    // SAFETY: the unwinder passes a live frame, and the pointer that it was given.
    let (address, walk) = unsafe { (_Unwind_GetIP(frame), &mut *walk) };
    walk.addresses[walk.depth] = address;
    walk.depth += 1;
    if walk.depth < MOST_FRAMES {
        GO_ON
    } else {
        STOP
    }
}
