//! What the program gets instead of the operating system: libc's services, signals and panics.

use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use super::running::{active, enter, peek};
use super::{Call, Crash, Ending, Executor, Finding, Happening, Output};
use crate::platform::interpose::{Destructor, Host, divert, diverted, set_host};
use crate::platform::signals::{ALARM, Signal, TICK};
use crate::platform::{is_debugged, self_check};
use crate::report::Location;

/// How long a thread may compute, and how long it may sleep in the system, with no traced step.
const SILENT_WORK: Duration = Duration::from_secs(5);
const SILENT_SLEEP: Duration = Duration::from_secs(10);
/// The clock starts far from zero, so that subtracting from an `Instant` works.
const CLOCK_START: Duration = Duration::from_secs(1 << 30);
const LONGEST_CLOCK_STEP: u32 = 32;
const MOST_OUTPUT: usize = 1 << 20;

const REAL_THREAD: &str = "the test starts a real thread, which dscheck cannot see into: the code that calls \
    `thread::spawn` is not instrumented. Put it under `#[dscheck::instrument]` or `dscheck::instrument_crate!()`, or, if it \
    is in a dependency, run `cargo dscheck test`";
const REAL_WAIT: &str = "the test blocks on a real lock, channel or `park`, which dscheck cannot see: the code that \
    uses it is not instrumented. Put it under `#[dscheck::instrument]` or `dscheck::instrument_crate!()`, or, if it is in \
    a dependency, run `cargo dscheck test`";

/// Notices an execution that takes no new step.
#[derive(Default)]
pub(super) struct Watchdog {
    stepped: bool,
    worked: Duration,
    slept: Duration,
    ticked: AtomicBool,
}

impl Watchdog {
    #[inline(always)]
    pub fn stepped(&mut self) {
        self.stepped = true;
    }

    #[inline(always)]
    pub fn take_tick(&mut self) -> bool {
        self.stepped = true;
        self.ticked.load(Relaxed) && self.ticked.swap(false, Relaxed)
    }

    /// Whether the silence has now gone on for too long.
    fn expired(&mut self, signal: Signal) -> bool {
        self.ticked.store(true, Relaxed);
        if std::mem::take(&mut self.stepped) {
            (self.worked, self.slept) = (Duration::ZERO, Duration::ZERO);
        }
        match signal {
            Signal::Tick => (self.worked, self.slept) = (self.worked + TICK, Duration::ZERO),
            _ => self.slept += ALARM,
        }
        self.worked > SILENT_WORK || self.slept > SILENT_SLEEP
    }
}

pub(super) fn on_signal(signal: Signal) {
    // The interrupted code is either abandoned or uses only the watchdog's flags.
    peek(|executor| act_on_signal(executor, signal));
}

fn act_on_signal(executor: &mut Executor, signal: Signal) {
    let (thread, site) = (executor.current, executor.thread().site);
    if let Signal::Fault { name, address } = signal {
        divert(false);
        let overflowed = executor.thread().slot.guard().contains(&address);
        executor.crash(if overflowed {
            Crash::StackOverflow
        } else {
            Crash::Fault {
                signal: name,
                address,
            }
        });
    }
    let expired = executor.watchdog.expired(signal);
    // The executor's own code cannot be left halfway; a later tick will find the program's.
    if !diverted() {
        return;
    }
    divert(false);
    // Someone who steps through a replay may take as long as they like.
    if expired && !(matches!(executor.output, Output::Print) && is_debugged()) {
        executor.watchdog = Watchdog::default();
        executor.fail(Finding::Silent { thread, site });
    }
    if executor.out_of_time() {
        executor.record(Happening::End);
        executor.end(Ending::OutOfTime);
    }
    divert(true);
}

/// Has the program's panics recorded instead of printed.
pub(super) fn watch_panics() {
    let outside = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        if !active() || !diverted() {
            return outside(info);
        }
        enter(|executor| {
            let message = info.payload_as_str().unwrap_or("Box<dyn Any>").to_owned();
            executor.note_panic(message, info.location().map(Location::from));
        });
    }));
}

impl Executor {
    /// Says why no search of this process could be trusted, if none could.
    pub fn check_platform(&mut self) -> Result<(), String> {
        let main = self.threads[0].thread_locals;
        // SAFETY: no execution is running, and calls are diverted only while one borrows `self`.
        unsafe {
            let result = self_check(self.image.statics(), &self.thread_locals, main);
            set_host(self);
            result
        }
    }

    #[cold]
    pub(super) fn crash(&mut self, cause: Crash) -> ! {
        let (thread, site) = (self.current, self.thread().site);
        self.fail(Finding::Crash {
            thread,
            site,
            cause,
        })
    }

    #[cold]
    pub(super) fn untraced(&mut self, message: &str) -> ! {
        let site = self.thread().site;
        self.fail(Finding::Untraced {
            message: message.to_owned(),
            site,
        })
    }

    pub(super) fn pause(&mut self) {
        let thread = self.current;
        let activity = &mut self.thread().activity;
        activity.pauses = activity.pauses.wrapping_add(1);
        if !self.is_greedy {
            self.search.yielded(thread);
        }
    }
}

impl Host for Executor {
    fn allocate(&mut self, size: usize, align: usize) -> *mut u8 {
        self.allocate_block(size, align) as *mut u8
    }

    fn size_of(&mut self, address: usize) -> Option<usize> {
        self.block_at(address).map(|block| block.size)
    }

    fn free(&mut self, address: usize) {
        self.free_block(address);
    }

    fn at_thread_exit(&mut self, destructor: Destructor, value: *mut c_void) {
        // SAFETY: std has registered this call for the end of this thread.
        self.thread()
            .destructors
            .push(unsafe { Call::new(destructor, value) });
    }

    fn fill_random(&mut self, bytes: &mut [u8]) {
        let thread = self.thread();
        thread.random_draws += 1;
        thread.activity.note_change();
        let seed = thread
            .path
            .iter()
            .fold(thread.random_draws, |seed, &place| {
                seed.wrapping_mul(0x1_0001).wrapping_add(place.into()) << 1
            });
        fastrand::Rng::with_seed(seed).fill(bytes);
    }

    /// Each thread has its own clock, so that readings do not depend on the order in which threads
    /// ran. It runs ever faster, so that a loop that waits for a deadline reaches it.
    fn now(&mut self) -> Duration {
        let slow_readings = self.slow_readings();
        let thread = self.thread();
        let step = match thread.clock_readings.checked_sub(slow_readings) {
            Some(readings) => Duration::from_micros(1 << readings.min(LONGEST_CLOCK_STEP)),
            None => Duration::from_nanos(1),
        };
        thread.clock = thread.clock.saturating_add(step);
        thread.clock_readings += 1;
        thread.activity.note_change();
        CLOCK_START.saturating_add(thread.clock)
    }

    fn sleep(&mut self, time: Duration) {
        let thread = self.thread();
        thread.clock = thread.clock.saturating_add(time.min(CLOCK_START));
        self.pause();
    }

    fn print(&mut self, bytes: &[u8]) -> bool {
        match &mut self.output {
            Output::Keep(output) if output.len() < MOST_OUTPUT => output.extend_from_slice(bytes),
            Output::Keep(_) | Output::Discard => {}
            Output::Print => return false,
        }
        true
    }

    fn thread_blocked(&mut self) -> ! {
        self.untraced(REAL_WAIT)
    }

    fn thread_started(&mut self) {
        self.untraced(REAL_THREAD)
    }

    fn exit(&mut self, status: Option<c_int>) -> ! {
        self.crash(status.map_or(Crash::Abort, Crash::Exit))
    }
}
