//! Small random programs.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use fastrand::Rng;

pub const CELLS: usize = 3;
pub const LOCKS: usize = 2;

#[derive(Clone, Debug)]
pub enum Op {
    Load(usize, Ordering),
    Store(usize, usize, Ordering),
    Swap(usize, usize, Ordering),
    Add(usize, Ordering),
    /// The cell, the expected and the new value, and both orderings.
    Cas(usize, usize, usize, Ordering, Ordering),
    Fence(Ordering),
    /// Loads the cell, and runs the body if it is not 0.
    IfSet(usize, Ordering, Vec<Op>),
    /// Spins until the cell is not 0.
    AwaitSet(usize, Ordering),
    /// Spins until one of two cells is not 0.
    AwaitEither(usize, usize, Ordering),
    /// Adds 1 by a loop of a load and a weak compare-exchange.
    Increment(usize, Ordering),
    Locked(usize, Vec<Op>),
    TryLocked(usize, Vec<Op>),
    /// Runs the body under a lock that is taken by spinning on a swap.
    SpinLocked(Vec<Op>),
    /// Starts the last thread.
    SpawnLast,
    Atomically(Vec<Op>),
    /// Waits until two cells are not 0 at one moment.
    AwaitBoth(usize, usize),
    /// A load whose value is part of the outcome.
    Kept(usize, Ordering),
    Loop(Loop),
}

/// Polls until it gets something other than 0, which is part of the outcome.
#[derive(Clone, Copy, Debug)]
pub struct Loop {
    pub poll: Poll,
    pub counter: Counter,
    pub shape: Shape,
    pub ordering: Ordering,
    pub pauses: bool,
}

/// What one round of a [`Loop`] does.
#[derive(Clone, Copy, Debug)]
pub enum Poll {
    Load(usize),
    /// Loads the cells 0 and 1 in turn.
    InTurn,
    /// Loads the cell under lock 0.
    UnderLock(usize),
    /// Reads the cell by an update that leaves it as it is.
    Update(usize),
    /// Tries to take the spin lock, and gives it back.
    SpinLock,
}

/// How a [`Loop`] counts its rounds. A number is the most that it counts to.
#[derive(Clone, Copy, Debug)]
pub enum Counter {
    None,
    /// Nothing reads the count afterwards.
    Dead(usize),
    /// The count is part of the outcome.
    Kept(usize),
    /// The loop ends, with 0, in the round after that.
    GivesUp(usize),
    /// It stores to the last cell when it gets there.
    Announces(usize),
    /// As `Kept`, with no most.
    Unbounded,
}

/// How a [`Loop`] is written.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    While,
    Iterator,
    Helper,
    Method,
    Recursion,
}

/// What a thread has to show once it has also kept `value`.
pub fn keep(kept: usize, value: usize) -> usize {
    kept * 10 + value
}

/// Threads that nobody joins, so one that waits for good does not fail the execution.
#[derive(Clone, Debug)]
pub struct Program {
    pub threads: Vec<Vec<Op>>,
    /// The last thread is started by another, not by main.
    pub nested: bool,
    pub crowd: Option<Crowd>,
}

/// More threads, which all do the same. Only the checked interpreter runs them.
#[derive(Clone, Debug)]
pub struct Crowd {
    pub ops: Vec<Op>,
    pub count: usize,
    /// The search is told that they are alike.
    pub declared: bool,
}

/// What programs are made of.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Atomic operations, fences and branches.
    Straight,
    /// Those, locks and wait loops.
    Waiting,
}

struct Generator {
    random: Rng,
    cells: usize,
    seq_cst_percent: u32,
    /// How many more events the program may have.
    budget: isize,
}

impl Program {
    pub fn generate(seed: u64, kind: Kind) -> Program {
        let mut random = Rng::with_seed(seed);
        let (count, cells) = (random.usize(2..=4), random.usize(1..=CELLS));
        let seq_cst_percent = [0, 40, 80][random.usize(0..3)];
        let mut generator = Generator {
            random,
            cells,
            seq_cst_percent,
            budget: 0,
        };
        let events = if kind == Kind::Straight {
            6 + cells
        } else {
            8 + cells
        };
        let mut threads = Vec::new();
        for _ in 0..count {
            generator.budget += (events / count) as isize;
            let mut ops = vec![generator.op(kind)];
            while generator.budget > 0 {
                ops.push(generator.op(kind));
            }
            threads.push(ops);
        }
        let nested = generator.random.u32(0..5) == 0;
        if nested {
            let place = generator.random.usize(0..=threads[0].len());
            threads[0].insert(place, Op::SpawnLast);
        }
        Program {
            threads,
            nested,
            crowd: None,
        }
    }
}

impl Generator {
    fn ordering(&mut self, weaker: &[Ordering]) -> Ordering {
        if self.random.u32(0..100) < self.seq_cst_percent {
            return SeqCst;
        }
        weaker[self.random.usize(0..weaker.len())]
    }

    fn body(&mut self, kind: Kind) -> Vec<Op> {
        (0..self.random.usize(0..=1))
            .map(|_| self.op(kind))
            .collect()
    }

    fn op(&mut self, kind: Kind) -> Op {
        let (cell, value) = (self.random.usize(0..self.cells), self.random.usize(0..3));
        let load = self.ordering(&[Relaxed, Acquire]);
        let store = self.ordering(&[Relaxed, Release]);
        let update = self.ordering(&[Relaxed, Acquire, Release, AcqRel]);
        let lock = self.random.usize(0..=LOCKS) % LOCKS;
        let choice = self
            .random
            .u32(0..if kind == Kind::Straight { 12 } else { 21 });
        self.budget -= if choice < 14 { 1 } else { 2 };
        match choice {
            0..=2 => Op::Load(cell, load),
            3..=6 => Op::Store(cell, value, store),
            7 if value == 0 => Op::Swap(cell, self.random.usize(0..3), update),
            7 => Op::Add(cell, update),
            8 => Op::Cas(cell, value, self.random.usize(0..3), update, load),
            9 | 10 => Op::Fence(self.ordering(&[Acquire, Release, AcqRel, SeqCst])),
            11 => Op::IfSet(cell, load, self.body(kind)),
            12 | 13 => Op::AwaitSet(cell, load),
            14 => Op::AwaitEither(cell, self.random.usize(0..self.cells), load),
            15 => Op::Increment(cell, update),
            16..=18 => Op::Locked(lock, self.body(kind)),
            19 => Op::TryLocked(lock, self.body(kind)),
            _ => Op::SpinLocked(self.body(Kind::Straight)),
        }
    }
}
