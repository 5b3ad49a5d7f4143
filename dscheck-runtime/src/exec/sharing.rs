//! Finds threads that affect each other through the system.
//!
//! A file or a socket is treated as plain memory is. If happens-before orders all uses that conflict,
//! their effect is that of the execution at hand, and otherwise no search could know it.

use std::collections::HashMap;

use super::step::Site;
use crate::engine::{Graph, ThreadId, View};
use crate::platform::resource::{Resource, Use};

/// A thread's last use of a resource in one way.
#[derive(Clone, Copy)]
pub struct Usage {
    pub thread: ThreadId,
    /// The number of the thread's next event then.
    pub sequence: u32,
    pub how: Use,
    pub site: Option<Site>,
}

/// The uses in one execution.
#[derive(Default)]
pub struct Sharing(Option<HashMap<Resource, Vec<Usage>>>);

impl Sharing {
    /// Forgets the last execution.
    #[inline(always)]
    pub fn reset(&mut self) {
        if self.0.is_some() {
            self.0 = None;
        }
    }

    /// Only so many of `thread`'s events stay. What it did after them, it might as well have done at once.
    #[inline(always)]
    pub fn take_back(&mut self, thread: ThreadId, kept: u32) {
        if let Some(resources) = &mut self.0 {
            let own = resources
                .values_mut()
                .flatten()
                .filter(|it| it.thread == thread);
            own.for_each(|it| it.sequence = it.sequence.min(kept + 1));
        }
    }

    /// Whether `thread` has used a resource just before its event `sequence`.
    pub fn is_in_use(&self, thread: ThreadId, sequence: u32) -> bool {
        let mut all = self.0.iter().flat_map(HashMap::values).flatten();
        all.any(|it| (it.thread, it.sequence) == (thread, sequence))
    }

    /// Records a use that comes after `past`, or says what it conflicts with.
    pub fn add(
        &mut self,
        resource: Resource,
        new: Usage,
        (graph, past): (&Graph, View),
    ) -> Result<(), String> {
        let entry = self.0.get_or_insert_default().entry(resource.clone());
        let uses = entry.or_default();
        let conflicts = |old: &&Usage| {
            old.thread != new.thread
                && !graph.has_seen(past, old.thread, old.sequence)
                && old.how.conflicts_with(new.how)
        };
        if let Some(old) = uses.iter().find(conflicts) {
            let other = old
                .site
                .map(|site| format!(" (the other at or after {site})"));
            return Err(format!(
                "two threads use {resource} with nothing to order them{}, and dscheck cannot search what passes \
                 between threads through the system. Order the uses by a lock, a channel or a join, or give the test \
                 a stand-in in memory",
                other.unwrap_or_default()
            ));
        }
        uses.retain(|old| (old.thread, old.how) != (new.thread, new.how));
        uses.push(new);
        Ok(())
    }
}
