//! A model checker for concurrent Rust written with plain `std`.
//!
//! Put [`#[dscheck::test]`](macro@test) on a test and run `cargo test`. dscheck runs every distinct
//! execution under Rust's memory model. It either says that none fails, or shows the simplest that
//! does: a panic, a data race, a deadlock, a livelock or a memory error.
//!
//! ```
//! use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
//!
//! #[dscheck::test]
//! fn no_increment_is_lost() {
//!     let hits = AtomicU32::new(0);
//!     std::thread::scope(|scope| {
//!         scope.spawn(|| hits.fetch_add(1, Relaxed));
//!         hits.fetch_add(1, Relaxed);
//!     });
//!     assert_eq!(hits.load(Relaxed), 2);
//! }
//! # fn main() {}
//! ```
//!
//! Make dscheck a dev-dependency, and keep tests small: two to four threads of a few operations.
//!
//! # Reaching the code under test
//!
//! dscheck sees only code that it has rewritten.
//!
//! | The code is | Write |
//! |---|---|
//! | in the test, or in its inline module | [`#[dscheck::test]`](macro@test) on that |
//! | in another item or inline module | [`#[dscheck::instrument]`](macro@instrument) on it |
//! | in the files of `src/` | `#[cfg(test)]` [`dscheck::instrument_crate!();`](instrument_crate) atop `lib.rs` |
//! | in dependencies | nothing, and run `cargo dscheck test` |
//!
//! # Options
//!
//! Each is an argument, as in `#[dscheck::test(memory = "sc")]`, and a variable, as in
//! `DSCHECK_MEMORY=sc`. The commonest are:
//!
//! | Option | Values |
//! |---|---|
//! | `memory` | `rc11` (the default), `sc`, `tso`, `pso` |
//! | `strategy` | `exhaustive` (the default), or `random` or `pct` to sample `iterations` executions |
//! | `preemptions` | a bound, for a test that is too large |
//! | `timeout` | seconds |
//! | `leaks` | `true` to fail on unreachable memory |
//! | `expect` | the verdict that a test of a known bug must have, such as `"data_race"` |
//!
//! # Beyond assertions
//!
//! - [`observe`] collects outcomes, [`choose`] tries every input, and [`assume`] drops executions.
//! - [`atomically`], [`await_until`], [`with_invariant`] and [`finally`] say what must hold.
//! - [`Checker`] returns a search's result as a value.
//! - [`Linearizability`] compares a concurrent object with a sequential model.
//!
//! The manual is the folder `docs` of the repository. dscheck runs on Linux with glibc; its code for
//! macOS has never been run.

pub use dscheck_macros::{instrument, instrument_crate, skip, test};
#[doc(inline)]
pub use dscheck_runtime::{
    Checker, Conformance, Exploration, Limit, LimitKind, Linearizability, Outcome, Refinement,
    Scenarios, Verdict, alike, assume, atomically, await_until, block_on, choose, finally,
    membarrier, observe, preemption_point, stop, with_invariant,
};

#[doc(hidden)]
pub use dscheck_runtime::__private;

/// The manual's samples, as doctests. Those that hold a checked test are run by `ui-tests`.
#[cfg(doctest)]
mod manual {
    macro_rules! pages {
        ($($name:ident: $file:literal,)*) => {$(
            #[doc = include_str!(concat!("../../docs/", $file))]
            mod $name {}
        )*};
    }

    pages! {
        instrumenting: "instrumenting.md",
        linearizability: "linearizability.md",
        memory_models: "memory-models.md",
        options: "options.md",
        outcomes: "outcomes.md",
        reading_a_report: "reading-a-report.md",
        searching: "searching.md",
        specifying: "specifying.md",
        tutorial: "tutorial.md",
        unsupported_patterns: "unsupported-patterns.md",
        what_is_modelled: "what-is-modelled.md",
    }
}
