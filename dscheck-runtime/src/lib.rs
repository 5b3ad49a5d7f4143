//! The search, executor and reports of dscheck.
//!
//! Use the crate `dscheck`. What it does not export may change in any release.
#![cfg_attr(
    native_arc,
    feature(coerce_unsized, dispatch_from_dyn, legacy_receiver_trait, unsize)
)]

mod check;
mod engine;
mod exec;
mod explain;
mod explore;
mod harness;
#[doc(hidden)]
pub mod hooks;
mod objects;
mod options;
mod platform;
mod report;
mod traced;
mod wire;

pub use explore::{Checker, Exploration, Outcome};
pub use objects::{Conformance, Linearizability, Refinement, Scenarios};
pub use options::Verdict;
pub use report::{Limit, LimitKind};
pub use traced::{
    alike, assume, atomically, await_until, block_on, choose, finally, membarrier, observe,
    preemption_point, stop, with_invariant,
};

/// What generated code names.
#[doc(hidden)]
pub mod __private {
    pub use crate::harness::{TestSpec, run_test};
    pub use crate::hooks;
    pub use crate::traced::facade::{alloc, core, std};
}

/// What `cargo dscheck`, the loom layer, the benchmark and our own tests use, by its module.
#[doc(hidden)]
pub mod internal {
    pub mod check {
        pub use crate::check::{config, model, run, search};
    }

    pub mod engine {
        pub use crate::engine::search::{Part, Rebuild};
        pub use crate::engine::{Action, Event, EventId, Graph};
    }

    pub mod exec {
        pub use crate::exec::{
            Ending, Executor, Label, Order, Plain, Shown, Site, Step, ThreadId, active, current,
            finally, mark, must_free, plain, untraced, with_checked_frees,
        };
    }

    pub mod harness {
        pub use crate::harness::{check_ported, heap_block, in_fork, named_statics, tool};
    }

    pub mod options {
        pub use crate::options::{
            AdviceMode, Coherence, Memory, Options, Reduction, Shard, Strategy, TraceStyle,
        };
    }

    pub mod platform {
        pub use crate::platform::code::{load_key, load_list, read_load_list};
    }

    pub mod report {
        pub use crate::report::{
            Blame, Failure, Location, Outcome, Place, Region, Report, Sources, Step, StepKind,
            Style, Text, Trace, Value, Verdict,
        };
        pub use crate::wire::Wire;
    }

    pub mod traced {
        pub use crate::traced::{Token, keep};
    }
}
