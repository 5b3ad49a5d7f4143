//! The calls by which a test says what is one step, what must hold, and which threads are alike.

use std::cell::Cell;
use std::panic::Location;

use super::parts::{inner, step};
use super::thread::{Builder, scope};
use crate::engine::Mark;
use crate::exec::{self, Step};

thread_local!(static IN_BLOCK: Cell<bool> = const { Cell::new(false) });

/// Ends the block, on unwinding too.
struct Block(Step);

impl Drop for Block {
    fn drop(&mut self) {
        IN_BLOCK.set(false);
        exec::declare(Mark::BlockEnd, self.0);
    }
}

fn run_as_block<T>(step: Step, body: impl FnOnce() -> T) -> T {
    if IN_BLOCK.replace(true) {
        return body();
    }
    exec::declare(Mark::BlockStart, step);
    let _block = Block(inner!("atomically", step.site));
    body()
}

#[track_caller]
fn require_checked_test(name: &str) {
    assert!(
        exec::active(),
        "dscheck::{name} works only in a checked test: put #[dscheck::test] on this test"
    );
}

/// Runs `body` as one `SeqCst` step that reads the latest values.
///
/// No other thread runs meanwhile, and the orderings written inside make no difference. The step
/// conflicts only with what it touches, so blocks on different atomics add no executions. `body`
/// may call [`choose`](super::choose) and [`assume`](super::assume), but it may not wait.
///
/// # Panics
/// Outside a checked test, where nothing could make it atomic.
#[track_caller]
pub fn atomically<T>(body: impl FnOnce() -> T) -> T {
    require_checked_test("atomically");
    run_as_block(step!("atomically"), body)
}

/// Waits until `condition` holds, evaluating it as [`atomically`] would.
///
/// If it writes when it returns `true`, the test and the writes are one step. A condition that can
/// never hold is a deadlock.
///
/// # Panics
/// Outside a checked test.
#[track_caller]
pub fn await_until(mut condition: impl FnMut() -> bool) {
    require_checked_test("await_until");
    let step = step!("await_until");
    while !run_as_block(step, &mut condition) {
        exec::repeat_round();
    }
}

/// Runs `body`, and tries `invariant` in every state that it goes through.
///
/// `invariant` asserts what must hold. It runs [`atomically`] on a thread of its own, which the
/// search places between any two steps that it could tell apart. Under `memory = "sc"` those are
/// all reachable states.
///
/// # Panics
/// Outside a checked test.
#[track_caller]
pub fn with_invariant<T>(invariant: impl FnOnce() + Send, body: impl FnOnce() -> T) -> T {
    require_checked_test("with_invariant");
    let step = step!("invariant");
    scope(|threads| {
        Builder::new()
            .name("invariant".to_owned())
            .spawn_scoped(threads, move || run_as_block(step, invariant))
            .expect("a model thread always starts");
        body()
    })
}

/// Runs `check` after the test has returned and every thread has ended, detached ones too.
///
/// It sees all that those threads did. A thread that never ends is now a deadlock. Several checks
/// run in the order of the calls.
///
/// # Panics
/// Outside a checked test, or on another thread than the test's own.
#[track_caller]
pub fn finally(check: impl FnOnce() + 'static) {
    require_checked_test("finally");
    assert!(
        exec::current() == exec::ThreadId::MAIN,
        "call dscheck::finally on the test's own thread, which is the one that runs the check"
    );
    exec::finally(Box::new(check), step!("finally"));
}

/// Lets other threads run here without it counting against the option `preemptions`.
///
/// A sampling strategy takes it as a reason to switch. The unbounded search tries every order
/// anyway. Outside a checked test this does nothing.
#[track_caller]
pub fn preemption_point() {
    if exec::active() {
        exec::declare(Mark::Preemptible, step!("preemption_point"));
    }
}

/// Runs `body` on `count` threads, waits for them, and returns their results in ascending order.
///
/// The threads are declared alike: of the executions that differ only in which of them did what,
/// the search runs one. That is up to `count` factorial times fewer. `body` must not act on its
/// thread's id or on the numeric value of an address.
#[track_caller]
pub fn alike<T: Ord + Send>(count: usize, body: impl Fn() -> T + Sync) -> Vec<T> {
    let (site, body) = (Location::caller(), &body);
    let mut results: Vec<T> = scope(|threads| {
        let mut handles = Vec::new();
        for place in 0..count {
            if place > 0 && exec::active() {
                exec::declare(Mark::Alike, inner!("alike", site));
            }
            handles.push(threads.spawn(body));
        }
        let results = handles.into_iter().map(|handle| handle.join());
        results
            .map(|result| result.unwrap_or_else(|payload| std::panic::resume_unwind(payload)))
            .collect()
    });
    results.sort();
    results
}
