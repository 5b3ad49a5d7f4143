//! A machine with store buffers, moved one step at a time. It uses no axiom.
//!
//! A store is in its thread's buffer for as long as it has no place in coherence order.

use std::collections::HashSet;
use std::sync::atomic::Ordering::{AcqRel, Release, SeqCst};

use dscheck_runtime::internal::options::Memory;

use crate::naive::{Event, Execution, Id, Next, describe, extensions, next_steps};
use crate::program::Program;

fn buffer(execution: &Execution, thread: usize) -> Vec<Id> {
    let is_buffered = |(id, event): &(Id, &Event)| {
        id.0 == thread
            && event.written.is_some()
            && !execution.coherence[event.cell.unwrap()].contains(id)
    };
    execution
        .events()
        .filter(is_buffered)
        .map(|(id, _)| id)
        .collect()
}

/// Whether `store` has to stay in the buffer for as long as `older` does.
fn stays_behind(events: &[Event], older: usize, store: usize, memory: Memory) -> bool {
    let is_barrier =
        |event: &Event| event.cell.is_none() && matches!(event.ordering, Release | AcqRel);
    memory == Memory::Tso
        || events[older].cell == events[store].cell
        || events[store].ordering == Release
        || events[older..store].iter().any(is_barrier)
}

fn commits(execution: &Execution, thread: usize, memory: Memory) -> Vec<Execution> {
    let (buffer, events) = (buffer(execution, thread), &execution.threads[thread]);
    let can_leave = |store: &&Id| {
        let mut older = buffer.iter().take_while(|older| older != store);
        !older.any(|older| stays_behind(events, older.1, store.1, memory))
    };
    let commit = |&store: &Id| {
        let mut after = execution.clone();
        after.coherence[events[store.1].cell.unwrap()].push(store);
        after
    };
    buffer.iter().filter(can_leave).map(commit).collect()
}

/// The state after `thread` has done `next`, if it can do that now.
pub fn issue(
    execution: &Execution,
    thread: usize,
    next: &Next,
    memory: Memory,
) -> Option<Execution> {
    let buffer = buffer(execution, thread);
    let with = |event: Event| {
        let mut after = execution.clone();
        after.threads[thread].push(event);
        after
    };
    let last_way = || extensions(execution, thread, next).pop();
    let unbuffered = memory == Memory::Sc || execution.open_block().is_some();
    match *next {
        Next::Store(_, _, ordering) if ordering != SeqCst && !unbuffered => {
            last_way()?.threads[thread].pop().map(with)
        }
        Next::Other(ref event) if event.ordering != SeqCst && !event.spawns => {
            Some(with(event.clone()))
        }
        Next::Read {
            cell,
            ref react,
            locked,
            ..
        } if !locked || buffer.is_empty() => {
            let own = buffer
                .iter()
                .rfind(|id| execution.threads[thread][id.1].cell == Some(cell));
            let source = own.or(execution.coherence[cell].last()).copied();
            let value = execution.value(source);
            let (ordering, written) = react(value)?;
            let mut after = with(Event::read(cell, ordering, value, written, source));
            after.coherence[cell]
                .extend(written.map(|_| (thread, execution.threads[thread].len())));
            Some(after)
        }
        _ if buffer.is_empty() => last_way(),
        _ => None,
    }
}

/// The fingerprint of each execution that the machine has, sorted.
pub fn executions(program: &Program, memory: Memory) -> Vec<String> {
    let (mut seen, mut to_extend, mut found) =
        (HashSet::new(), vec![Execution::empty(program)], Vec::new());
    while let Some(execution) = to_extend.pop() {
        let (next, owner) = (next_steps(program, &execution), execution.open_block());
        let threads = (0..next.len()).filter(|&thread| owner.is_none_or(|owner| owner == thread));
        let mut moves: Vec<_> = threads
            .clone()
            .flat_map(|thread| commits(&execution, thread, memory))
            .collect();
        if moves.is_empty() && owner.is_none() && next.iter().flatten().all(Next::is_stuck) {
            found.push(describe(&execution, &next));
        }
        moves.extend(
            threads.filter_map(|thread| issue(&execution, thread, next[thread].as_ref()?, memory)),
        );
        to_extend.extend(moves.into_iter().filter(|after| seen.insert(after.clone())));
    }
    found.sort();
    found
}
