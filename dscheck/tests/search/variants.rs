//! Generated programs of particular shapes.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use fastrand::Rng;

use crate::program::{CELLS, Kind, Op, Program};

impl Program {
    /// Of either kind.
    pub fn mixed(seed: u64) -> Program {
        Program::generate(
            seed,
            [Kind::Straight, Kind::Waiting][(seed / 2 % 2) as usize],
        )
    }

    fn of_ops(seed: u64, op: impl Fn(&mut Rng, usize, usize) -> Op) -> Program {
        let mut random = Rng::with_seed(seed);
        let count = random.usize(2..=3);
        let thread = |thread| {
            (0..9 / count)
                .map(|place| op(&mut random, thread, place))
                .collect()
        };
        Program {
            threads: (0..count).map(thread).collect(),
            nested: false,
            crowd: None,
        }
    }

    /// Mostly loads and stores that go from cell to cell, where store buffers show.
    pub fn reordering(seed: u64) -> Program {
        Program::of_ops(seed, |random, thread, place| {
            let cell = (thread + place + usize::from(random.u32(0..5) == 0)) % 2;
            let weak = random.u32(0..6) != 0;
            match random.usize(0..12) + place {
                0..=4 => Op::Store(cell, 1, if weak { Relaxed } else { SeqCst }),
                5 => Op::Store(cell, 2, Release),
                6 => Op::Fence(if weak { Release } else { SeqCst }),
                7 => Op::Cas(cell + 1, 1, 2, Relaxed, Relaxed),
                _ => Op::Load(cell, if weak { Relaxed } else { SeqCst }),
            }
        })
    }

    /// Stores to a cell that is seldom read, among accesses to another.
    pub fn mostly_stores(seed: u64) -> Program {
        Program::of_ops(seed, |random, _, _| match random.u32(0..24) {
            0..=12 => Op::Store(0, 1, Relaxed),
            13..=16 => Op::Store(1, 1, Release),
            17..=19 => Op::Load(1, Acquire),
            20 => Op::IfSet(1, Acquire, vec![Op::Load(0, Relaxed)]),
            21 => Op::Add(1, Relaxed),
            _ => Op::Fence(SeqCst),
        })
    }

    /// Updates and locks, whose many orders need many preemptions.
    pub fn contended(seed: u64) -> Program {
        Program::of_ops(seed, |random, _, _| match random.u32(0..12) {
            0..=5 => Op::Add(0, Relaxed),
            6 => Op::Store(0, 1, Relaxed),
            7 => Op::Load(0, Relaxed),
            8 => Op::Locked(0, vec![Op::Add(1, Relaxed)]),
            9 => Op::Locked(0, Vec::new()),
            _ => Op::Add(1, Relaxed),
        })
    }

    /// With at most `count` threads, all started by main.
    pub fn first_threads(mut self, count: usize) -> Program {
        self.threads.truncate(count);
        self.threads
            .iter_mut()
            .for_each(|ops| ops.retain(|op| !matches!(op, Op::SpawnLast)));
        Program {
            nested: false,
            ..self
        }
    }

    /// For a [`reordering`](Self::reordering) program.
    pub fn all_seq_cst(mut self) -> Program {
        for op in self.threads.iter_mut().flatten() {
            match op {
                Op::Load(_, ordering) | Op::Store(_, _, ordering) => *ordering = SeqCst,
                Op::Cas(_, _, _, success, failure) => (*success, *failure) = (SeqCst, SeqCst),
                _ => {}
            }
        }
        self
    }

    /// With some runs of operations made atomic, and some waits made waits for two cells at once.
    pub fn with_blocks(mut self, seed: u64) -> Program {
        let mut random = Rng::with_seed(!seed);
        for ops in &mut self.threads {
            for op in std::mem::take(ops) {
                match (op, ops.last_mut()) {
                    (Op::AwaitSet(cell, _), _) if random.bool() => {
                        ops.push(Op::AwaitBoth(cell, random.usize(0..CELLS - 1)))
                    }
                    (op, Some(Op::Atomically(block)))
                        if never_waits(&op) && random.u32(0..4) > 0 =>
                    {
                        block.push(op)
                    }
                    (op, _) if never_waits(&op) && random.bool() => {
                        ops.push(Op::Atomically(vec![op]))
                    }
                    (op, _) => ops.push(op),
                }
            }
        }
        self
    }
}

fn never_waits(op: &Op) -> bool {
    match op {
        Op::IfSet(_, _, body) => body.iter().all(never_waits),
        op => matches!(
            op,
            Op::Load(..) | Op::Store(..) | Op::Swap(..) | Op::Add(..) | Op::Cas(..) | Op::Fence(_)
        ),
    }
}
