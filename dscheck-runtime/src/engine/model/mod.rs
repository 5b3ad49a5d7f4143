//! Memory models.
//!
//! The graph itself keeps every model's common ground: coherence with happens-before, atomic
//! read-modify-writes, and no cycle of program order and reads-from. A model adds which accesses
//! synchronise, and what else must be acyclic.

mod precedence;
mod rc11;
mod sc;
mod store_buffers;
mod whole_blocks;

use super::{Event, Graph};
pub use rc11::Rc11;
pub use sc::Sc;
pub use store_buffers::{Buffers, Moment, StoreBuffers};
use whole_blocks::WholeBlocks;

/// The synchronisation that accesses have under a model whatever their orderings say.
#[derive(Clone, Copy, Default)]
pub struct Implicit {
    pub reads_acquire: bool,
    pub stores_release: bool,
    pub updates_release: bool,
}

impl Implicit {
    /// Every read acquires and every write releases.
    pub const ALL: Implicit = Implicit {
        reads_acquire: true,
        stores_release: true,
        updates_release: true,
    };

    #[inline(always)]
    pub(super) fn releases(self, write: &Event) -> bool {
        if write.reads {
            self.updates_release
        } else {
            self.stores_release
        }
    }
}

/// Decides which coherent graphs are executions.
pub trait MemoryModel {
    /// Which accesses synchronise whatever their orderings.
    fn implicit(&self) -> Implicit;

    /// Whether `graph` is consistent, given that it is without its newest event.
    ///
    /// That event is an access that misses a later write. One that does not must always be allowed.
    fn allows_stale(&mut self, graph: &Graph) -> bool;

    /// As [`allows_stale`](Self::allows_stale), in a time that does not grow with the graph, but
    /// false where that is not enough to tell.
    fn plainly_allows_stale(&self, _graph: &Graph) -> bool {
        false
    }

    /// Whether each atomic block can still be one step, given that [`allows_stale`](Self::allows_stale).
    fn keeps_blocks_whole(&mut self, graph: &Graph) -> bool;

    /// If the model has store buffers, a run of its machine that gives the consistent `graph`.
    fn buffered_run(&mut self, _graph: &Graph) -> Option<Vec<Moment>> {
        None
    }
}

impl dyn MemoryModel {
    /// Whether `graph` is consistent, given that it is without its newest event.
    #[inline(always)]
    pub fn allows_newest(&mut self, graph: &Graph) -> bool {
        graph[graph.newest()].latest
            || self.allows_stale(graph)
                && (!graph.may_have_blocks() || self.keeps_blocks_whole(graph))
    }
}
