//! Checks a concurrent object, on scenarios made from its operations, against a sequential model
//! or against another implementation.

mod conformance;
mod history;
mod linearizability;
mod operations;
mod order;
mod refinement;
mod scenario;
mod scenarios;
mod shrink;

pub use conformance::Conformance;
pub use linearizability::Linearizability;
pub use refinement::Refinement;
pub use scenarios::Scenarios;
