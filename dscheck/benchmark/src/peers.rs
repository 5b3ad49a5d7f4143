//! What dscheck is measured against: loom, and no checking at all.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// loom would take minutes or more over each workload, so it is stopped after this long.
const LOOM_TIME: Duration = Duration::from_millis(300);
const FLOOR_RUNS: u32 = 100_000;

/// loom's runs a second. It runs one execution many times, so this flatters it.
pub fn loom_rate(program: fn()) -> f64 {
    let mut builder = loom::model::Builder::new();
    (builder.max_duration, builder.checkpoint_interval) = (Some(LOOM_TIME), 100);
    let (runs, start) = (Arc::new(AtomicU64::new(0)), Instant::now());
    let counter = runs.clone();
    builder.check(move || {
        counter.fetch_add(1, Relaxed);
        program();
    });
    runs.load(Relaxed) as f64 / start.elapsed().as_secs_f64()
}

/// The seconds that one run takes on [`bare`] coroutines.
pub fn floor(program: fn()) -> f64 {
    let start = Instant::now();
    (0..FLOOR_RUNS).for_each(|_| program());
    start.elapsed().as_secs_f64() / f64::from(FLOOR_RUNS)
}

/// Threads that each run to their end at once, on a pooled stack.
pub mod bare {
    use std::cell::RefCell;

    use corosensei::stack::DefaultStack;

    thread_local!(static STACK: RefCell<DefaultStack> = RefCell::default());

    pub struct JoinHandle<T>(T);

    impl<T> JoinHandle<T> {
        pub fn join(self) -> std::thread::Result<T> {
            Ok(self.0)
        }
    }

    pub fn spawn<T>(body: impl FnOnce() -> T) -> JoinHandle<T> {
        JoinHandle(STACK.with_borrow_mut(|stack| corosensei::on_stack(stack, body)))
    }
}
