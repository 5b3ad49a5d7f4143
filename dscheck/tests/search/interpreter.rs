//! A generated program as ordinary instrumented Rust.

pub use instrumented::{main, observe};

#[dscheck::instrument]
mod instrumented {
    use std::sync::Mutex;
    use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
    use std::sync::atomic::{AtomicUsize, fence};
    use std::thread;

    use crate::program::{CELLS, Counter, Crowd, LOCKS, Loop, Op, Poll, Program, Shape, keep};

    static CELL: [AtomicUsize; CELLS] = [const { AtomicUsize::new(0) }; CELLS];
    static LOCK: [Mutex<()>; LOCKS] = [const { Mutex::new(()) }; LOCKS];
    static SPIN_LOCK: AtomicUsize = AtomicUsize::new(0);

    pub fn main(program: &'static Program) {
        for thread in 0..program.threads.len() - usize::from(program.nested) {
            start(program, thread);
        }
        if let Some(crowd) = &program.crowd {
            thread::spawn(move || run_crowd(program, crowd));
        }
    }

    fn run_crowd(program: &'static Program, crowd: &Crowd) {
        let body = || run(program, &crowd.ops, &mut 0);
        if crowd.declared {
            dscheck::alike(crowd.count, body);
        } else {
            thread::scope(|threads| (0..crowd.count).for_each(|_| _ = threads.spawn(body)));
        }
    }

    fn start(program: &'static Program, thread: usize) {
        thread::spawn(move || kept_by(program, &program.threads[thread]));
    }

    fn kept_by(program: &'static Program, ops: &[Op]) -> usize {
        let mut kept = 0;
        run(program, ops, &mut kept);
        kept
    }

    /// As `main`, but joins the threads and observes what they have kept.
    pub fn observe(program: &'static Program) {
        let start = |ops: &'static Vec<Op>| thread::spawn(move || kept_by(program, ops));
        let threads = Vec::from_iter(program.threads.iter().map(start));
        let kept = threads.into_iter().map(|it| it.join().unwrap());
        dscheck::observe(Vec::from_iter(kept));
    }

    /// What a loop carries from one round to the next.
    #[derive(Default)]
    struct Waiter {
        count: usize,
        turn: usize,
    }

    impl Waiter {
        /// Gives the loop's result, if this is its last round.
        fn round(&mut self, it: &Loop) -> Option<usize> {
            let value = self.poll(it);
            match it.counter {
                Counter::Kept(_) | Counter::Unbounded if value != 0 => {
                    return Some(keep(self.count, value));
                }
                _ if value != 0 => return Some(value),
                Counter::None => {}
                Counter::GivesUp(most) if self.count == most => return Some(0),
                Counter::GivesUp(_) | Counter::Unbounded => self.count += 1,
                Counter::Dead(most) | Counter::Kept(most) => self.count = most.min(self.count + 1),
                Counter::Announces(most) => {
                    if self.count + 1 == most {
                        CELL[CELLS - 1].store(3, Relaxed);
                    }
                    self.count = most.min(self.count + 1);
                }
            }
            if it.pauses {
                std::hint::spin_loop();
            }
            None
        }

        fn poll(&mut self, it: &Loop) -> usize {
            match it.poll {
                Poll::Load(cell) => CELL[cell].load(it.ordering),
                Poll::InTurn => {
                    self.turn ^= 1;
                    CELL[self.turn ^ 1].load(it.ordering)
                }
                Poll::UnderLock(cell) => {
                    let _guard = LOCK[0].lock();
                    CELL[cell].load(it.ordering)
                }
                Poll::Update(cell) => CELL[cell].fetch_or(0, it.ordering),
                Poll::SpinLock => match SPIN_LOCK.compare_exchange(0, 1, it.ordering, Relaxed) {
                    Ok(_) => {
                        SPIN_LOCK.store(0, Release);
                        1
                    }
                    Err(_) => 0,
                },
            }
        }

        fn wait(&mut self, it: &Loop) -> usize {
            loop {
                if let Some(result) = self.round(it) {
                    return result;
                }
            }
        }

        fn recur(mut self, it: &Loop) -> usize {
            self.round(it).unwrap_or_else(|| self.recur(it))
        }
    }

    fn retry<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
        loop {
            if let Some(result) = attempt() {
                break result;
            }
        }
    }

    fn run_loop(it: &Loop) -> usize {
        let mut waiter = Waiter::default();
        match it.shape {
            Shape::While => {
                let mut result = None;
                while result.is_none() {
                    result = waiter.round(it);
                }
                result.unwrap()
            }
            Shape::Iterator => std::iter::repeat(it)
                .find_map(|it| waiter.round(it))
                .unwrap(),
            Shape::Helper => retry(|| waiter.round(it)),
            Shape::Method => waiter.wait(it),
            Shape::Recursion => waiter.recur(it),
        }
    }

    /// It is a function, so that no other operation's values can tell two of its rounds apart.
    fn increment(cell: &AtomicUsize, ordering: Ordering) {
        loop {
            let seen = cell.load(Relaxed);
            match cell.compare_exchange_weak(seen, seen + 1, ordering, Relaxed) {
                Ok(_) => break,
                Err(_) => continue,
            }
        }
    }

    fn run(program: &'static Program, ops: &[Op], kept: &mut usize) {
        for op in ops {
            match *op {
                Op::Load(cell, ordering) => _ = CELL[cell].load(ordering),
                Op::Store(cell, value, ordering) => CELL[cell].store(value, ordering),
                Op::Swap(cell, value, ordering) => _ = CELL[cell].swap(value, ordering),
                Op::Add(cell, ordering) => _ = CELL[cell].fetch_add(1, ordering),
                Op::Cas(cell, old, new, success, failure) => {
                    // Else two that fail in a row are a loop, of whose executions fewer are needed.
                    let (Ok(seen) | Err(seen)) =
                        CELL[cell].compare_exchange(old, new, success, failure);
                    *kept = keep(*kept, seen + 1);
                }
                Op::Fence(ordering) => fence(ordering),
                Op::IfSet(cell, ordering, ref body) => {
                    if CELL[cell].load(ordering) != 0 {
                        run(program, body, kept);
                    }
                }
                Op::AwaitSet(cell, ordering) => while CELL[cell].load(ordering) == 0 {},
                Op::AwaitEither(a, b, ordering) => {
                    while CELL[a].load(ordering) == 0 && CELL[b].load(ordering) == 0 {}
                }
                Op::Increment(cell, ordering) => increment(&CELL[cell], ordering),
                Op::Locked(lock, ref body) => {
                    let _guard = LOCK[lock].lock();
                    run(program, body, kept);
                }
                Op::TryLocked(lock, ref body) => {
                    if let Ok(_guard) = LOCK[lock].try_lock() {
                        run(program, body, kept);
                    }
                }
                Op::SpinLocked(ref body) => {
                    while SPIN_LOCK.swap(1, Acquire) == 1 {}
                    run(program, body, kept);
                    SPIN_LOCK.store(0, Release);
                }
                Op::Atomically(ref body) => dscheck::atomically(|| run(program, body, kept)),
                Op::AwaitBoth(a, b) => dscheck::await_until(|| {
                    CELL[a].load(Relaxed) != 0 && CELL[b].load(Relaxed) != 0
                }),
                Op::Kept(cell, ordering) => *kept = keep(*kept, CELL[cell].load(ordering)),
                Op::Loop(ref it) => *kept = keep(*kept, run_loop(it)),
                Op::SpawnLast => start(program, program.threads.len() - 1),
            }
        }
    }
}
