//! What can be asked about the execution that has just ended.

use super::Executor;
use crate::engine::{EventId, Graph, ThreadId};
use crate::exec::facts::Feature;
use crate::exec::finding::{Block, Panic, Touch};
use crate::exec::step::{Site, site_of};
use crate::platform::slots::Slot;
use crate::report::{Place, Region};

impl Executor {
    /// Whether some execution has come to `unsafe` code that the rewriter has instrumented.
    pub fn has_unsafe_code(&self) -> bool {
        self.threads.iter().any(|thread| thread.has_unsafe_code)
    }

    /// Whether a bound has kept the search from some execution.
    pub fn cut_off(&self) -> bool {
        self.scheduler.search.cut_off()
    }

    /// The graph of the last execution. Only its first [`steps_run`](Self::steps_run) events ran.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Less than the graph's length only if the last execution failed while repeating it.
    pub fn steps_run(&self) -> usize {
        self.replay.cursor
    }

    /// The line of one of the graph's events.
    pub fn site_of(&self, event: EventId) -> Site {
        site_of(&self.graph[event])
    }

    /// Writes what the last execution observed to `outcome`. False if it observed nothing.
    pub fn outcome(&self, outcome: &mut String) -> bool {
        outcome.clear();
        if self.threads.iter().all(|thread| thread.observed.is_empty()) {
            return false;
        }
        outcome.extend(
            self.threads
                .by_name
                .iter()
                .map(|&id| self.threads[id].observed.as_str()),
        );
        outcome.drain(..", ".len());
        true
    }

    /// The name that each thread was given in the last execution.
    pub fn thread_names(&self) -> Vec<Option<String>> {
        self.threads
            .iter()
            .map(|thread| Some(thread.name.clone()).filter(|name| !name.is_empty()))
            .collect()
    }

    /// Every panic of the last execution, caught ones too.
    pub fn panics(&self) -> &[Panic] {
        &self.panics.0
    }

    /// The lines at which the option `rounds` has cut something off.
    pub fn shortened_loops(&self) -> &[Site] {
        &self.spinning.cut
    }

    /// Whether the event `id` was part of an idle round.
    pub fn is_idle(&self, id: EventId) -> bool {
        self.spinning.is_idle(id)
    }

    /// Whether the program has been seen to use `feature`.
    pub fn has(&self, feature: Feature) -> bool {
        self.facts.has(feature)
    }

    /// All that has been learned.
    pub fn facts(&self) -> &[u64] {
        &self.facts.0
    }

    /// Every thread in the order of their names, each with the places among their siblings of the
    /// threads from main down to it. Unlike ids, those do not depend on the course of the search.
    pub fn thread_paths(&self) -> impl Iterator<Item = (ThreadId, &[u32])> {
        let with_path = |&id: &ThreadId| (id, self.threads[id].path.as_slice());
        self.threads.by_name.iter().map(with_path)
    }

    /// The block that `address` is in or just past.
    pub fn block_at(&self, address: usize) -> Option<&Block> {
        self.memory.block_at(address)
    }

    /// The last allocation that the last execution was refused, with its size.
    pub fn refused_allocation(&self) -> Option<(Touch, usize)> {
        self.memory.refused
    }

    /// What `address` is. For the heap, the owner is the allocating thread.
    pub fn place_of(&self, address: usize) -> Place {
        let slot = Slot::index_of(address);
        let thread = (slot < self.threads.count()).then(|| &self.threads[ThreadId(slot as u32)]);
        let mut statics = self.process.image.statics().iter();
        let (region, owner, start) = match (self.block_at(address), thread) {
            (Some(block), _) => (Region::Heap, slot, block.start()),
            (_, Some(it)) if it.slot.stack().contains(&address) => (Region::Stack, slot, address),
            (_, Some(it)) if self.threads.thread_locals_of(it).contains(&address) => {
                (Region::ThreadLocal, slot, address)
            }
            _ if statics.any(|it| it.contains(&address)) => (Region::Static, 0, address),
            _ => (Region::Unknown, 0, address),
        };
        Place {
            address: address as u64,
            region,
            owner,
            offset: address.saturating_sub(start) as u64,
        }
    }
}
