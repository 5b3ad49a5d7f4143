//! A search in pieces: for several workers, for shards, and for checkpoints.
//!
//! What is left of a search is a list of [`Job`]s in the order in which one process would run them.
//! A worker runs a few for a moment and gives back what it counted and what is left of them. So
//! there is nothing to steal, and the list is always all that a checkpoint needs.

mod checkpoint;
mod coordinator;
mod cores;
mod forecast;
mod identity;
mod job;
mod shard;

pub use checkpoint::Checkpoint;
pub use coordinator::coordinate;
pub use cores::Cores;
pub use forecast::forecast;
pub use identity::identity;
pub use job::{Job, split};
pub use shard::share_of;

use super::Tally;
use crate::wire::wire_structs;

/// A search that has been begun.
#[derive(Default)]
pub struct Work {
    pub tally: Tally,
    pub jobs: Vec<Job>,
}

wire_structs! { Work { tally jobs } }
