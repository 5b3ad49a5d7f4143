//! How the cost of one execution grows with its threads and its memory.

use crate::measure::search;
use crate::with_jobs;

const BUFFER: usize = 8 << 20;

#[dscheck::instrument]
mod programs {
    use std::sync::Mutex;
    use std::thread;

    pub fn one_after_another<const THREADS: usize>() {
        let total = Mutex::new(0);
        for _ in 0..THREADS {
            thread::scope(|scope| _ = scope.spawn(|| *total.lock().unwrap() += 1));
        }
    }

    /// Writes `BYTES` of elements, each `STEP` after the last, round and round.
    pub fn fill<T: From<u8> + Copy + Send, const BYTES: usize, const STEP: usize>() {
        let length = BYTES / size_of::<T>();
        let mut buffer = vec![T::from(0); length];
        let fill = || (0..length).for_each(|at| buffer[at * STEP % length] = T::from(1));
        thread::scope(|scope| _ = scope.spawn(fill));
    }
}

pub fn print() {
    use programs::{fill, one_after_another};
    let fastest = |program| {
        let runs = (0..5).map(|_| search(program, &with_jobs(1)).processor_seconds);
        runs.fold(f64::INFINITY, f64::min) * 1e3
    };
    let (few, many) = (
        fastest(one_after_another::<200>),
        fastest(one_after_another::<2000>),
    );
    println!("200 threads one after another: {few:.1} ms; 2,000: {many:.1} ms");
    let peak = |program| search(program, &with_jobs(1)).peak_kib as f64 * 1024.0;
    let fills: [(_, fn()); 3] = [
        ("in words", fill::<u64, BUFFER, 1>),
        ("in bytes", fill::<u8, BUFFER, 1>),
        ("in scattered bytes", fill::<u8, BUFFER, 4099>),
    ];
    for (how, program) in fills {
        let cost = (peak(program) - peak(fill::<u8, 1, 1>)) / BUFFER as f64;
        println!("A buffer filled {how}: {cost:.1} bytes for each, itself included");
    }
}
