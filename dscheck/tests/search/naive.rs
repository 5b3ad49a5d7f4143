//! Finds every execution by trying every next event in every way, and remembering what it has seen.

use std::collections::{BTreeSet, HashSet};
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};

use crate::axioms::{Model, consistent};
use crate::program::{CELLS, Counter, LOCKS, Loop, Op, Poll, Program, keep};

const SPIN_LOCK: usize = CELLS + LOCKS;

/// A thread and a place in it.
pub type Id = (usize, usize);

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Event {
    pub cell: Option<usize>,
    pub ordering: Ordering,
    pub read: Option<usize>,
    pub written: Option<usize>,
    pub source: Option<Id>,
    pub spawns: bool,
    /// It starts or ends an atomic block. Only the machine keeps those whole.
    pub block_edge: bool,
}

impl Event {
    pub fn read(
        cell: usize,
        ordering: Ordering,
        value: usize,
        written: Option<usize>,
        source: Option<Id>,
    ) -> Event {
        Event {
            cell: Some(cell),
            ordering,
            read: Some(value),
            written,
            source,
            ..NO_ACCESS
        }
    }
}

const NO_ACCESS: Event = Event {
    cell: None,
    ordering: Relaxed,
    read: None,
    written: None,
    source: None,
    spawns: false,
    block_edge: false,
};
const BLOCK_EDGE: Event = Event {
    block_edge: true,
    ..NO_ACCESS
};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Execution {
    /// Each starts with an event that does nothing.
    pub threads: Vec<Vec<Event>>,
    pub coherence: Vec<Vec<Id>>,
}

impl Execution {
    pub fn empty(program: &Program) -> Execution {
        Execution {
            threads: vec![vec![NO_ACCESS]; program.threads.len()],
            coherence: vec![Vec::new(); SPIN_LOCK + 1],
        }
    }

    /// The thread that is inside an atomic block.
    pub fn open_block(&self) -> Option<usize> {
        let is_inside =
            |events: &Vec<Event>| events.iter().filter(|event| event.block_edge).count() % 2 == 1;
        self.threads.iter().position(is_inside)
    }

    pub fn events(&self) -> impl Iterator<Item = (Id, &Event)> {
        let threads = self.threads.iter().enumerate();
        threads.flat_map(|(thread, events)| {
            events
                .iter()
                .enumerate()
                .map(move |(place, event)| ((thread, place), event))
        })
    }

    /// The place of `write` among those to `access`'s cell; 0 for the initial value.
    pub fn rank(&self, access: &Event, write: Option<Id>) -> usize {
        let order = &self.coherence[access.cell.unwrap()];
        write.map_or(0, |write| {
            1 + order.iter().position(|&id| id == write).unwrap()
        })
    }

    pub fn value(&self, write: Option<Id>) -> usize {
        write.map_or(0, |(thread, place)| {
            self.threads[thread][place].written.unwrap()
        })
    }

    fn latest(&self, cell: usize) -> usize {
        self.value(self.coherence[cell].last().copied())
    }
}

/// What an access does after reading a value: its ordering and what it writes. `None` if that
/// would be a round of a wait, which belongs to no execution.
type Reaction = Box<dyn Fn(usize) -> Option<(Ordering, Option<usize>)>>;

/// What a thread does next.
pub enum Next {
    BlockStart {
        stuck: bool,
    },
    Other(Event),
    Store(usize, usize, Ordering),
    /// `stuck` says that the thread is at the start of a wait that the latest values do not end.
    Read {
        cell: usize,
        react: Reaction,
        stuck: bool,
        /// It is a read-modify-write, even if it fails.
        locked: bool,
    },
}

impl Next {
    pub fn is_stuck(&self) -> bool {
        matches!(
            self,
            Next::Read { stuck: true, .. } | Next::BlockStart { stuck: true }
        )
    }
}

/// Runs a thread over the events that it has, and stops at the first that it lacks.
struct Rerun<'a> {
    execution: &'a Execution,
    past: std::slice::Iter<'a, Event>,
    kept: usize,
}

impl<'a> Rerun<'a> {
    fn of(execution: &'a Execution, thread: usize) -> Self {
        Rerun {
            execution,
            past: execution.threads[thread][1..].iter(),
            kept: 0,
        }
    }

    fn step(&mut self, next: Next) -> Result<usize, Next> {
        self.past
            .next()
            .map(|event| event.read.unwrap_or(0))
            .ok_or(next)
    }

    fn read(
        &mut self,
        cell: usize,
        stuck: bool,
        react: impl Fn(usize) -> Option<(Ordering, Option<usize>)> + 'static,
    ) -> Result<usize, Next> {
        self.step(Next::Read {
            cell,
            react: Box::new(react),
            stuck,
            locked: true,
        })
    }

    fn read_only(
        &mut self,
        cell: usize,
        stuck: bool,
        ordering: Ordering,
        least: usize,
    ) -> Result<usize, Next> {
        let react = Box::new(move |value| (value >= least).then_some((ordering, None)));
        self.step(Next::Read {
            cell,
            react,
            stuck,
            locked: false,
        })
    }

    fn block(&mut self, stuck: bool, body: &[Op]) -> Result<usize, Next> {
        self.step(Next::BlockStart { stuck })?;
        self.run(body)?;
        self.step(Next::Other(BLOCK_EDGE))
    }

    fn load(&mut self, cell: usize, stuck: bool, ordering: Ordering) -> Result<usize, Next> {
        self.read_only(cell, stuck, ordering, 0)
    }

    fn await_set(&mut self, cell: usize, stuck: bool, ordering: Ordering) -> Result<usize, Next> {
        self.read_only(cell, stuck, ordering, 1)
    }

    fn cas(
        &mut self,
        cell: usize,
        expected: usize,
        new: usize,
        success: Ordering,
        failure: Ordering,
    ) -> Result<usize, Next> {
        self.read(cell, false, move |value| {
            Some(if value == expected {
                (success, Some(new))
            } else {
                (failure, None)
            })
        })
    }

    fn lock(&mut self, lock: usize) -> Result<usize, Next> {
        self.read(lock, self.execution.latest(lock) != 0, |value| {
            (value == 0).then_some((Acquire, Some(1)))
        })
    }

    fn locked(&mut self, lock: usize, body: &[Op]) -> Result<usize, Next> {
        self.lock(lock)?;
        self.run_and_unlock(lock, body)
    }

    fn run_and_unlock(&mut self, lock: usize, body: &[Op]) -> Result<usize, Next> {
        self.run(body)?;
        self.step(Next::Store(lock, 0, Release))
    }

    fn poll(&mut self, poll: Poll, round: usize, ordering: Ordering) -> Result<usize, Next> {
        match poll {
            Poll::Load(cell) => self.load(cell, false, ordering),
            Poll::InTurn => self.load(round % 2, false, ordering),
            Poll::UnderLock(cell) => {
                self.lock(CELLS)?;
                let value = self.load(cell, false, ordering)?;
                self.run_and_unlock(CELLS, &[]).and(Ok(value))
            }
            Poll::Update(cell) => self.read(cell, false, move |it| Some((ordering, Some(it)))),
            Poll::SpinLock => match self.cas(SPIN_LOCK, 0, 1, ordering, Relaxed)? {
                0 => self.run_and_unlock(SPIN_LOCK, &[]).and(Ok(1)),
                _ => Ok(0),
            },
        }
    }

    /// Every round is an ordinary one. A thread that needs more of them than there are gets no further.
    fn unrolled(&mut self, it: Loop) -> Result<usize, Next> {
        let most = match it.counter {
            Counter::None => 0,
            Counter::Unbounded => 1,
            Counter::Dead(most) | Counter::Kept(most) => most,
            Counter::GivesUp(most) | Counter::Announces(most) => most,
        };
        for round in 0..most + 2 {
            let value = self.poll(it.poll, round, it.ordering)?;
            match it.counter {
                Counter::Kept(_) if value != 0 => return Ok(keep(round.min(most), value)),
                Counter::Unbounded if value != 0 => return Ok(keep(round, value)),
                _ if value != 0 => return Ok(value),
                Counter::GivesUp(_) if round == most => return Ok(0),
                Counter::Announces(_) if round + 1 == most => {
                    self.step(Next::Store(CELLS - 1, 3, Relaxed))?;
                }
                _ => {}
            }
        }
        self.read(0, false, |_| None)
    }

    fn keep(&mut self, value: usize) -> usize {
        self.kept = keep(self.kept, value);
        value
    }

    fn run(&mut self, ops: &[Op]) -> Result<usize, Next> {
        let execution = self.execution;
        let unset = |cell| execution.latest(cell) == 0;
        for op in ops {
            match *op {
                Op::Load(cell, ordering) => self.load(cell, false, ordering)?,
                Op::Store(cell, value, ordering) => {
                    self.step(Next::Store(cell, value, ordering))?
                }
                Op::Swap(cell, value, ordering) => {
                    self.read(cell, false, move |_| Some((ordering, Some(value))))?
                }
                Op::Add(cell, ordering) => {
                    self.read(cell, false, move |value| Some((ordering, Some(value + 1))))?
                }
                Op::Cas(cell, expected, new, success, failure) => {
                    self.cas(cell, expected, new, success, failure)?
                }
                Op::Fence(ordering) => self.step(Next::Other(Event {
                    ordering,
                    ..NO_ACCESS
                }))?,
                Op::IfSet(cell, ordering, ref body) => match self.load(cell, false, ordering)? {
                    0 => 0,
                    _ => self.run(body)?,
                },
                Op::AwaitSet(cell, ordering) => self.await_set(cell, unset(cell), ordering)?,
                Op::AwaitEither(a, b, ordering) => {
                    match self.load(a, unset(a) && unset(b), ordering)? {
                        0 => self.await_set(b, false, ordering)?,
                        value => value,
                    }
                }
                Op::Increment(cell, ordering) => {
                    let seen = self.load(cell, false, Relaxed)?;
                    self.read(cell, false, move |value| {
                        (value == seen).then_some((ordering, Some(value + 1)))
                    })?
                }
                Op::Locked(lock, ref body) => self.locked(CELLS + lock, body)?,
                Op::TryLocked(lock, ref body) => {
                    match self.cas(CELLS + lock, 0, 1, Acquire, Relaxed)? {
                        0 => self.run_and_unlock(CELLS + lock, body)?,
                        busy => busy,
                    }
                }
                Op::SpinLocked(ref body) => self.locked(SPIN_LOCK, body)?,
                Op::Atomically(ref body) => self.block(false, body)?,
                Op::AwaitBoth(a, b) => self.block(
                    unset(a) || unset(b),
                    &[a, b].map(|cell| Op::AwaitSet(cell, Relaxed)),
                )?,
                Op::Kept(cell, ordering) => {
                    self.load(cell, false, ordering).map(|it| self.keep(it))?
                }
                Op::Loop(it) => self.unrolled(it).map(|it| self.keep(it))?,
                Op::SpawnLast => self.step(Next::Other(Event {
                    spawns: true,
                    ..NO_ACCESS
                }))?,
            };
        }
        Ok(0)
    }
}

/// What each thread does next. One that has finished or was never started does nothing.
pub fn next_steps(program: &Program, execution: &Execution) -> Vec<Option<Next>> {
    let last_started = !program.nested || execution.events().any(|(_, event)| event.spawns);
    let step = |(thread, ops): (usize, &Vec<Op>)| {
        Rerun::of(execution, thread)
            .run(ops)
            .err()
            .filter(|_| last_started || thread + 1 < program.threads.len())
    };
    program.threads.iter().enumerate().map(step).collect()
}

pub fn extensions(execution: &Execution, thread: usize, next: &Next) -> Vec<Execution> {
    let with = |event: Event, rank: usize| {
        let mut longer = execution.clone();
        if let (Some(cell), Some(_)) = (event.cell, event.written) {
            longer.coherence[cell].insert(rank, (thread, execution.threads[thread].len()));
        }
        longer.threads[thread].push(event);
        longer
    };
    match *next {
        Next::BlockStart { .. } => vec![with(BLOCK_EDGE, 0)],
        Next::Other(ref event) => vec![with(event.clone(), 0)],
        Next::Store(cell, value, ordering) => {
            let store = Event {
                cell: Some(cell),
                ordering,
                written: Some(value),
                ..NO_ACCESS
            };
            (0..=execution.coherence[cell].len())
                .map(|rank| with(store.clone(), rank))
                .collect()
        }
        Next::Read {
            cell, ref react, ..
        } => {
            let sources = [None]
                .into_iter()
                .chain(execution.coherence[cell].iter().copied().map(Some));
            let read = |(rank, source)| {
                let value = execution.value(source);
                let (ordering, written) = react(value)?;
                Some(with(
                    Event::read(cell, ordering, value, written, source),
                    rank,
                ))
            };
            sources.enumerate().filter_map(read).collect()
        }
    }
}

/// One access in a [`fingerprint`]: whether it writes, and the write that it reads or follows.
pub type Link = (bool, Option<Id>);

/// Reads-from and coherence order as text. `threads` has each thread's accesses and whether it
/// finished. The last reads of one that waits for good are left out, since they may be a round.
pub fn fingerprint(threads: Vec<(Vec<Link>, bool)>) -> String {
    let shown = |(mut accesses, finished): (Vec<Link>, bool)| {
        while accesses
            .pop_if(|(writes, _)| !finished && !*writes)
            .is_some()
        {}
        accesses
    };
    let mut threads: Vec<_> = threads.into_iter().map(shown).collect();
    while threads.pop_if(|accesses| accesses.is_empty()).is_some() {}
    format!("{threads:?}")
}

pub fn describe(execution: &Execution, next: &[Option<Next>]) -> String {
    let among_accesses = |(thread, place): Id| {
        (
            thread,
            execution.threads[thread][..place]
                .iter()
                .filter(|event| event.cell.is_some())
                .count(),
        )
    };
    let mut threads: Vec<_> = next
        .iter()
        .map(|next| (Vec::new(), next.is_none()))
        .collect();
    for (id, event) in execution.events() {
        let Some(cell) = event.cell else { continue };
        let follows = || {
            execution
                .rank(event, Some(id))
                .checked_sub(2)
                .map(|rank| execution.coherence[cell][rank])
        };
        let write = if event.read.is_some() {
            event.source
        } else {
            follows()
        };
        threads[id.0]
            .0
            .push((event.written.is_some(), write.map(among_accesses)));
    }
    fingerprint(threads)
}

/// The fingerprint of each execution of `program`, sorted.
pub fn executions(program: &Program, model: Model) -> Vec<String> {
    let mut found = Vec::new();
    enumerate(program, model, |it, next| found.push(describe(it, next)));
    found.sort();
    found
}

/// What the threads have kept, in each execution in which all of them finish.
pub fn outcomes(program: &Program, model: Model) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    enumerate(program, model, |execution, _| {
        let kept = |(thread, ops): (usize, &Vec<Op>)| {
            let mut rerun = Rerun::of(execution, thread);
            rerun.run(ops).ok().map(|_| rerun.kept)
        };
        let all: Option<Vec<_>> = program.threads.iter().enumerate().map(kept).collect();
        found.extend(all.map(|all| format!("{all:?}")));
    });
    found
}

fn enumerate(program: &Program, model: Model, mut found: impl FnMut(&Execution, &[Option<Next>])) {
    let (mut seen, mut to_extend) = (HashSet::new(), vec![Execution::empty(program)]);
    while let Some(execution) = to_extend.pop() {
        let next = next_steps(program, &execution);
        if next.iter().flatten().all(Next::is_stuck) {
            found(&execution, &next);
        }
        for (thread, next) in next.iter().enumerate() {
            for longer in next
                .iter()
                .flat_map(|next| extensions(&execution, thread, next))
            {
                if seen.insert(longer.clone()) && consistent(&longer, model) {
                    to_extend.push(longer);
                }
            }
        }
    }
}
