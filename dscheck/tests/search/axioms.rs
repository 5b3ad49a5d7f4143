//! The memory models, straight from their axioms, on relations as bit matrices.

use std::ops::{BitAnd, BitOr};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release, SeqCst};

use crate::naive::{Event, Execution};

#[derive(Clone, Copy, PartialEq)]
pub enum Model {
    Rc11,
    Sc,
}

#[derive(Clone)]
struct Relation(Vec<u64>);

impl Relation {
    fn new(size: usize, related: impl Fn(usize, usize) -> bool) -> Relation {
        Relation(
            (0..size)
                .map(|a| (0..size).map(|b| u64::from(related(a, b)) << b).sum())
                .collect(),
        )
    }

    fn then(&self, next: &Relation) -> Relation {
        let follow = |&row: &u64| {
            let (mut left, mut reached) = (row, 0);
            while left != 0 {
                reached |= next.0[left.trailing_zeros() as usize];
                left &= left - 1;
            }
            reached
        };
        Relation(self.0.iter().map(follow).collect())
    }

    fn plus(mut self) -> Relation {
        loop {
            let longer = self.then(&self) | &self;
            if longer.0 == self.0 {
                return self;
            }
            self = longer;
        }
    }

    fn irreflexive(&self) -> bool {
        self.0.iter().enumerate().all(|(a, row)| row >> a & 1 == 0)
    }
}

impl BitOr<&Relation> for Relation {
    type Output = Relation;

    fn bitor(self, other: &Relation) -> Relation {
        Relation(self.0.iter().zip(&other.0).map(|(a, b)| a | b).collect())
    }
}

impl BitAnd<&Relation> for Relation {
    type Output = Relation;

    fn bitand(self, other: &Relation) -> Relation {
        Relation(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect())
    }
}

/// Whether `model` allows `execution`, in which program order and reads-from have no cycle.
pub fn consistent(execution: &Execution, model: Model) -> bool {
    let events: Vec<_> = execution.events().collect();
    let size = events.len();
    let only =
        |test: &dyn Fn(&Event) -> bool| Relation::new(size, |a, b| a == b && test(events[a].1));
    let po = Relation::new(size, |a, b| events[a].0.0 == events[b].0.0 && a < b);
    let spawn = Relation::new(size, |a, b| {
        events[a].1.spawns && events[b].0 == (execution.threads.len() - 1, 0)
    });
    let same_cell = Relation::new(size, |a, b| {
        events[a].1.cell.is_some() && events[a].1.cell == events[b].1.cell
    });
    let rank: Vec<_> = events
        .iter()
        .map(|(id, event)| event.written.map(|_| execution.rank(event, Some(*id))))
        .collect();
    let read_rank: Vec<_> = events
        .iter()
        .map(|(_, event)| event.read.map(|_| execution.rank(event, event.source)))
        .collect();
    let rf = Relation::new(size, |a, b| events[b].1.source == Some(events[a].0));
    let co = Relation::new(size, |a, b| rank[a].is_some() && rank[a] < rank[b]) & &same_cell;
    let fr = Relation::new(size, |a, b| {
        a != b && read_rank[a].is_some() && read_rank[a] < rank[b]
    }) & &same_cell;
    let eco = (rf.clone() | &co | &fr).plus();
    if model == Model::Sc {
        return (eco | &po | &spawn).plus().irreflexive();
    }

    let same = only(&|_| true);
    let fence = only(&|event| event.cell.is_none());
    let release = only(&|event| matches!(event.ordering, Release | AcqRel | SeqCst));
    let acquire = only(&|event| matches!(event.ordering, Acquire | AcqRel | SeqCst));
    let sw = release
        .then(&(fence.then(&po) | &same))
        .then(&rf.plus())
        .then(&(po.then(&fence) | &same))
        .then(&acquire);
    let hb = (sw | &po | &spawn).plus();
    if !(eco.irreflexive() && hb.irreflexive() && hb.then(&eco).irreflexive()) {
        return false;
    }

    let seq_cst = only(&|event| event.ordering == SeqCst);
    let sc_fence = fence & &seq_cst;
    let po_elsewhere = Relation::new(size, |a, b| same_cell.0[a] >> b & 1 == 0) & &po;
    let scb = po_elsewhere.then(&hb).then(&po_elsewhere) | &(same_cell & &hb) | &po | &co | &fr;
    let base = (sc_fence.then(&hb) | &seq_cst)
        .then(&scb)
        .then(&(hb.then(&sc_fence) | &seq_cst));
    let fenced = sc_fence
        .then(&(hb.then(&eco).then(&hb) | &hb))
        .then(&sc_fence);
    (base | &fenced).plus().irreflexive()
}
