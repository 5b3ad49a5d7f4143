//! Correct programs with many executions. Each is compiled for dscheck, for loom, and bare.

/// Makes the three modules of a workload, in which `sync`, `thread` and `hint` are that tool's.
macro_rules! workload {
    ($($item:tt)*) => {
        #[dscheck::instrument]
        #[allow(unused_imports, reason = "not every workload uses all three")]
        pub mod checked {
            use std::{hint, sync, thread};
            $($item)*
        }

        #[cfg(feature = "peers")]
        #[allow(unused, reason = "loom cannot run every workload")]
        pub mod under_loom {
            use loom::{hint, sync, thread};
            $($item)*
        }

        #[cfg(feature = "peers")]
        #[allow(unused, reason = "a workload whose threads wait cannot run bare")]
        pub mod bare {
            use crate::peers::bare as thread;
            use std::{hint, sync};
            $($item)*
        }
    };
}

mod adders;
mod channel;
mod condvar;
mod fibonacci;
mod lastzero;
mod mutex;
mod nodes;
pub mod readers;
mod stack;
mod ticket;

pub struct Workload {
    pub name: &'static str,
    pub checked: fn(),
    #[cfg(feature = "peers")]
    pub under_loom: Option<fn()>,
    #[cfg(feature = "peers")]
    pub bare: Option<fn()>,
    /// It is one of those over which the headline ratio is taken.
    pub in_mean: bool,
}

macro_rules! all {
    ($($name:ident: loom $loom:literal, bare $bare:literal, mean $in_mean:literal;)*) => {
        pub const ALL: &[Workload] = &[$(Workload {
            name: stringify!($name),
            checked: $name::checked::main,
            #[cfg(feature = "peers")]
            under_loom: if $loom { Some($name::under_loom::main) } else { None },
            #[cfg(feature = "peers")]
            bare: if $bare { Some($name::bare::main) } else { None },
            in_mean: $in_mean,
        }),*];
    };
}

all! {
    adders: loom true, bare true, mean true;
    fibonacci: loom true, bare true, mean true;
    mutex: loom true, bare true, mean true;
    readers: loom true, bare true, mean true;
    ticket: loom true, bare true, mean true;
    lastzero: loom false, bare true, mean false;
    stack: loom true, bare true, mean false;
    nodes: loom true, bare true, mean false;
    condvar: loom true, bare false, mean false;
    channel: loom true, bare true, mean false;
}
