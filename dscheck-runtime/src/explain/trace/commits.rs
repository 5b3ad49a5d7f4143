//! Shows where a buffered store becomes visible, under the models that have store buffers.
//!
//! A store with no commit of its own in the trace is visible at once.

use crate::options::Memory;
use crate::report::{Step, StepKind};

pub fn insert(steps: &mut Vec<Step>, memory: Memory) {
    if !matches!(memory, Memory::Tso | Memory::Pso) {
        return;
    }
    let buffered_until = buffered_until(steps, memory);
    let mut renumbered = Vec::new();
    let old = std::mem::take(steps);
    for (index, step) in old.iter().enumerate() {
        renumbered.push(steps.len());
        steps.push(step.clone());
        let due = (0..index).filter(|&store| buffered_until[store] == Some(index));
        steps.extend(due.map(|store| commit(store, &old[store])));
    }
    for step in steps {
        let links = step
            .reads_from
            .iter_mut()
            .chain(&mut step.newer_store)
            .chain(&mut step.synchronises_with);
        links.for_each(|link| *link = renumbered[*link]);
    }
}

/// For each store, the last step during which it must still be in its thread's buffer.
fn buffered_until(steps: &[Step], memory: Memory) -> Vec<Option<usize>> {
    let mut until = vec![None; steps.len()];
    for (index, step) in steps.iter().enumerate() {
        let Some(newest) = step.newer_store else {
            continue;
        };
        let first = step.reads_from.map_or(0, |source| source + 1);
        for store in (first..=newest)
            .filter(|&it| steps[it].kind == StepKind::Store && steps[it].place == step.place)
        {
            until[store] = Some(index);
        }
    }
    // A buffer empties in order.
    for store in 0..steps.len() {
        let Some(end) = until[store] else { continue };
        let same_buffer = |later: &Step| {
            later.kind == StepKind::Store
                && later.thread == steps[store].thread
                && (memory == Memory::Tso || later.place == steps[store].place)
        };
        for later in (store + 1..end).filter(|&later| same_buffer(&steps[later])) {
            until[later] = until[later].max(Some(end));
        }
    }
    until
}

fn commit(index: usize, store: &Step) -> Step {
    Step {
        thread: store.thread,
        kind: StepKind::Commit,
        verb: "commit".to_owned(),
        location: store.location.clone(),
        place: store.place,
        written: store.written,
        reads_from: Some(index),
        ..Step::default()
    }
}
