//! The time that a thread reads.
//!
//! Each thread has its own, so that readings do not depend on the order in which independent threads
//! ran. It is never behind what another's was at a point that happens before.

use std::time::Duration;

use super::threads::Threads;
use crate::engine::Graph;

/// Far from zero, so that subtracting from an `Instant` works.
const START: Duration = Duration::from_secs(1 << 30);
const LONGEST_STEP: u32 = 32;

/// The running thread's time.
pub fn now(threads: &Threads, graph: &Graph) -> Duration {
    let own = &threads[threads.current];
    let past = graph.happens_before(own.last);
    let known = threads.iter().filter_map(|other| {
        let times = other.times();
        let seen = times.partition_point(|it| graph.has_seen(past, other.id, it.0));
        Some(times[..seen].last()?.1)
    });
    known.fold(own.times().last().map_or(START, |it| it.1), Duration::max)
}

/// Moves the running thread's time on, and returns it.
pub fn advance(threads: &mut Threads, graph: &Graph, by: Duration) -> Duration {
    let time = now(threads, graph).saturating_add(by.min(START));
    let thread = threads.running();
    let (times, activity) = (&mut thread.times, &mut thread.activity);
    let next = activity.sequence + 1;
    times.truncate(activity.times as usize);
    times.pop_if(|last| last.0 == next);
    times.push((next, time));
    activity.times = times.len() as u32;
    time
}

/// How far a reading moves a clock that has had so many. After the `slow` ones it runs ever faster,
/// so that a loop that waits for a deadline reaches it.
pub fn step(readings: u32, slow: u32) -> Duration {
    match readings.checked_sub(slow) {
        Some(readings) => Duration::from_micros(1 << readings.min(LONGEST_STEP)),
        None => Duration::from_nanos(1),
    }
}
