//! A model checker for concurrent Rust written with plain std.

pub use dscheck_macros::{instrument, instrument_crate, skip, test};
#[doc(inline)]
pub use dscheck_runtime::explore::{Checker, Exploration, Outcome};
#[doc(inline)]
pub use dscheck_runtime::objects::{Conformance, Linearizability, Refinement, Scenarios};
#[doc(inline)]
pub use dscheck_runtime::options::Verdict;
#[doc(inline)]
pub use dscheck_runtime::traced::{
    alike, assume, atomically, await_until, block_on, choose, finally, membarrier, observe,
    preemption_point, stop, with_invariant,
};

#[doc(hidden)]
pub use dscheck_runtime::__private;

#[cfg(doctest)]
#[doc = include_str!("../../docs/what-is-modelled.md")]
mod what_is_modelled {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/instrumenting.md")]
mod instrumenting {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/options.md")]
mod options {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/reading-a-report.md")]
mod reading_a_report {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/unsupported-patterns.md")]
mod unsupported_patterns {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/searching.md")]
mod searching {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/memory-models.md")]
mod memory_models {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/specifying.md")]
mod specifying {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/outcomes.md")]
mod outcomes {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/linearizability.md")]
mod linearizability {}
