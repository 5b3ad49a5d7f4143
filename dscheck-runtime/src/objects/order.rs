//! Which calls of an execution came before which.
//!
//! Calls and returns are no events, since they would multiply the executions. Their order is read
//! off the graph instead, from each call's first and last event.

use super::operations::Call;
use crate::engine::{Action, EventId, Graph, Mark};
use crate::exec;

/// A set of calls, one bit for each.
pub type Calls = u64;

pub fn members(set: Calls) -> impl Iterator<Item = usize> {
    (0..(Calls::BITS - set.leading_zeros()) as usize).filter(move |call| set >> call & 1 == 1)
}

fn those(count: usize, belongs: impl Fn(usize) -> bool) -> Calls {
    (0..count)
        .filter(|&call| belongs(call))
        .map(|call| 1 << call)
        .sum()
}

/// For each call, those that the scenario itself puts before it.
pub fn program_order(calls: &[Call]) -> Vec<Calls> {
    let on_main = |call: usize| calls[call].thread == exec::ThreadId::MAIN;
    let before = |b| {
        those(b, |a| {
            on_main(a) || on_main(b) || calls[a].part == calls[b].part
        })
    };
    (0..calls.len()).map(before).collect()
}

/// For each call, those whose last event happens before its first, and those of `program_order`.
pub fn happens_before(calls: &[Call]) -> Vec<Calls> {
    let mut order = program_order(calls);
    exec::inspect(|executor| {
        let graph = executor.graph();
        let ends = ends_of(calls, graph);
        for (b, own) in ends.iter().enumerate() {
            let Some((first, _)) = *own else { continue };
            let is_known = |(_, last)| graph.happens_before(first).contains(&graph[last]);
            order[b] |= those(calls.len(), |a| a != b && ends[a].is_some_and(is_known));
        }
    });
    order
}

/// The real-time orders of the interleavings that one sequentially consistent graph stands for.
pub struct RealTime {
    program: Vec<Calls>,
    /// For each call, those that have begun by the time that it returns, in every interleaving.
    awaits: Vec<Calls>,
}

impl RealTime {
    pub fn of(calls: &[Call]) -> RealTime {
        let mut awaits: Vec<Calls> = (0..calls.len()).map(|call| 1 << call).collect();
        exec::inspect(|executor| {
            let graph = executor.graph();
            let ends = ends_of(calls, graph);
            for (awaited, own) in awaits.iter_mut().zip(&ends) {
                let Some((_, last)) = *own else { continue };
                let earlier = always_before(last, graph);
                let is_earlier = |(first, _): (EventId, _)| earlier[first.index()];
                *awaited |= those(calls.len(), |other| ends[other].is_some_and(is_earlier));
            }
        });
        RealTime {
            program: program_order(calls),
            awaits,
        }
    }

    /// An order that `is_wanted`: for each call, those that had returned when it began. Only orders
    /// in which every call returns as soon as it can are tried, since the others demand less.
    pub fn find(&self, mut is_wanted: impl FnMut(&[Calls]) -> bool) -> Option<Vec<Calls>> {
        let mut order = vec![0; self.program.len()];
        self.begin_next(0, &mut order, &mut is_wanted)
            .then_some(order)
    }

    fn begin_next(
        &self,
        begun: Calls,
        order: &mut [Calls],
        is_wanted: &mut impl FnMut(&[Calls]) -> bool,
    ) -> bool {
        if begun.count_ones() as usize == order.len() {
            return is_wanted(order);
        }
        let returned = those(order.len(), |call| self.awaits[call] & !begun == 0);
        let ready = those(order.len(), |call| self.program[call] & !returned == 0);
        members(ready & !begun).any(|call| {
            order[call] = returned;
            self.begin_next(begun | 1 << call, order, is_wanted)
        })
    }
}

/// The first and last event of each call that has any.
fn ends_of(calls: &[Call], graph: &Graph) -> Vec<Option<(EventId, EventId)>> {
    let ends = |call: &Call| {
        let events = graph.events().iter().zip(0..);
        let mut own = events
            .filter(|(it, _)| it.thread == call.thread && call.events.contains(&it.sequence))
            .map(|(_, id)| EventId(id));
        let first = own.next()?;
        Some((first, own.last().unwrap_or(first)))
    };
    calls.iter().map(ends).collect()
}

/// Marks `last` and the events that precede it in every interleaving.
fn always_before(last: EventId, graph: &Graph) -> Vec<bool> {
    let (mut marked, mut pending) = (vec![false; graph.len()], vec![last]);
    while let Some(id) = pending.pop() {
        if !id.exists() || std::mem::replace(&mut marked[id.index()], true) {
            continue;
        }
        let event = &graph[id];
        pending.push(event.previous);
        pending.extend(event.reads.then_some(event.source));
        if event.writes {
            let overwritten = event.coherence_previous;
            let accesses = graph.accesses(event.location);
            let readers = accesses.filter(|(_, it)| it.reads && it.source == overwritten);
            pending.extend(readers.map(|(reader, _)| reader).chain([overwritten]));
        }
        match event.action {
            Action::Join(thread) => pending.push(graph.last_of(thread)),
            Action::Mark(Mark::BlockStart) => pending.extend(end_of_block(id, graph)),
            _ => {}
        }
    }
    marked
}

/// An atomic block is one step, so whatever follows a part of it follows all of it.
fn end_of_block(start: EventId, graph: &Graph) -> Option<EventId> {
    let mut later = graph.events().iter().zip(0..).skip(start.index());
    let (_, end) = later.find(|(it, _)| {
        it.thread == graph[start].thread && it.action == Action::Mark(Mark::BlockEnd)
    })?;
    Some(EventId(end))
}
