//! What threads can share through the system, as plain data.
#![cfg_attr(not(target_os = "linux"), allow(dead_code))]

use std::ffi::OsString;
use std::fmt;
use std::path::PathBuf;

/// Why a wait for a resource is `untraced`.
pub const WAITS_IN_SYSTEM: &str = "a thread waits in the system, where dscheck cannot let the others run, for something that one of them \
    may have to do. In the test, put a channel or a `Mutex` in the place of the pipe, socket or lock";

/// Something outside the program's memory by which one thread can affect another.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Resource {
    /// A name in the file system, and the file that has it.
    File(PathBuf),
    /// The names in a directory.
    Entries(PathBuf),
    /// The advisory locks on a file.
    Locks(Box<Resource>),
    /// A file or pipe, by its device and number.
    Inode(u64, u64),
    /// One open descriptor, by a number that is not used again.
    Descriptor(u32),
    /// What a descriptor and its duplicates share, such as a position or a socket's buffers.
    Description(u32),
    /// The sockets that have an address or talk to it.
    Address(Vec<u8>),
    Variable(OsString),
    /// All the variables.
    Environment,
    WorkingDirectory,
    /// Whatever child processes do.
    Processes,
    /// A lock of the C library that has no model, by its address.
    Lock(usize),
    /// The threads that sleep on a word.
    Futex(usize),
    /// Whatever the system calls do that are made by a number that is not known here.
    SystemCalls,
}

/// How a resource is used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Read,
    Write,
    /// A change whose order among its like has no effect, such as adding a name to a directory.
    Update,
}

impl Use {
    /// Whether the order of the two can matter.
    pub fn conflicts_with(self, other: Use) -> bool {
        self != other || self == Use::Write
    }
}

impl fmt::Display for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Resource::File(path) => write!(f, "the file `{}`", path.display()),
            Resource::Entries(path) => write!(f, "the directory `{}`", path.display()),
            Resource::Locks(file) => write!(f, "a lock on {file}"),
            Resource::Inode(..) => f.write_str("a pipe or file"),
            Resource::Descriptor(_) => f.write_str("a file descriptor"),
            Resource::Description(_) => f.write_str("an open file or socket"),
            Resource::Address(_) => f.write_str("a socket's address"),
            Resource::Variable(name) => write!(f, "the environment variable `{}`", name.display()),
            Resource::Environment => f.write_str("the environment"),
            Resource::WorkingDirectory => f.write_str("the working directory"),
            Resource::Processes => f.write_str("child processes"),
            Resource::Lock(_) => {
                f.write_str("a semaphore, spin lock or C11 mutex of the C library")
            }
            Resource::Futex(_) => {
                f.write_str("a futex that is woken by code that is not instrumented")
            }
            Resource::SystemCalls => f.write_str("raw system calls"),
        }
    }
}
