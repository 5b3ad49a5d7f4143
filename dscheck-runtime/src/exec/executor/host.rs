//! What the program gets instead of the operating system: libc's services, and the panic hook.

use std::ffi::{c_int, c_void};
use std::time::Duration;

use super::Executor;
use super::memory::now;
use super::running::{active, enter, fail_on_own_panic};
use crate::exec::clock;
use crate::exec::config::Output;
use crate::exec::facts::Feature;
use crate::exec::finding::Crash;
use crate::exec::sharing::Usage;
use crate::exec::threads::Call;
use crate::platform::Ledger;
use crate::platform::context::is_away;
use crate::platform::interpose::{Destructor, Host, diverted};
use crate::platform::resource::{Resource, Use};
use crate::report::{Location, Region};

/// How many of a thread's readings barely move its clock in a ported program. Tests for loom read the
/// real clock, and count on meeting their deadlines.
const SLOW_READINGS: u32 = 10_000;
const MOST_OUTPUT: usize = 1 << 20;

const REAL_THREAD: &str = "the test starts a real thread, which dscheck cannot see into: the code that calls \
    `thread::spawn` is not instrumented. Put it under `#[dscheck::instrument]` or `dscheck::instrument_crate!()`, or, if it \
    is in a dependency, run `cargo dscheck test`";
const REAL_WAIT: &str = "the test blocks on a real lock, channel or `park`, which dscheck cannot see: the code that \
    uses it is not instrumented. Put it under `#[dscheck::instrument]` or `dscheck::instrument_crate!()`, or, if it is in \
    a dependency, run `cargo dscheck test`";

/// Has the program's panics recorded instead of printed, and our own end the execution.
pub(super) fn watch_panics() {
    let outside = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        let message = info.payload_as_str().unwrap_or("Box<dyn Any>");
        let location = || info.location().map(Location::from);
        if active() && diverted() {
            enter(|executor| executor.note_panic(message.to_owned(), location()));
        } else if active() && is_away() {
            let place = info.location().map(|it| format!(" at {it}"));
            fail_on_own_panic(format!("{message}{}", place.unwrap_or_default()));
        } else {
            outside(info);
        }
    }));
}

impl Executor {
    pub(in crate::exec) fn sleep(&mut self, time: Duration) {
        // A trial ends before it could read the clock.
        if !self.spinning.is_in_trial() {
            clock::advance(&mut self.threads, &self.graph, time);
        }
        self.pause();
    }
}

impl Host for Executor {
    fn before_lasting_call(&mut self) {
        self.refuse_trial();
    }

    fn allocate(&mut self, size: usize, align: usize) -> *mut u8 {
        self.allocate_block(size, align) as *mut u8
    }

    fn size_of(&mut self, address: usize) -> Option<usize> {
        self.memory.block_at(address).map(|block| block.size)
    }

    fn free(&mut self, address: usize) {
        self.free_block(address);
    }

    fn at_thread_exit(&mut self, destructor: Destructor, value: *mut c_void) {
        // SAFETY: std has registered this call for the end of this thread.
        self.threads
            .running()
            .destructors
            .push(unsafe { Call::new(destructor, value) });
    }

    fn fill_random(&mut self, bytes: &mut [u8]) {
        let thread = self.threads.running();
        thread.random_draws += 1;
        thread.activity.readings += 1;
        let seed = thread
            .path
            .iter()
            .fold(thread.random_draws, |seed, &place| {
                seed.wrapping_mul(0x1_0001).wrapping_add(place.into()) << 1
            });
        fastrand::Rng::with_seed(seed).fill(bytes);
    }

    fn now(&mut self) -> Duration {
        let slow_readings = if self.config.ported { SLOW_READINGS } else { 0 };
        let thread = self.threads.running();
        let step = clock::step(thread.clock_readings, slow_readings);
        thread.clock_readings += 1;
        thread.activity.readings += 1;
        clock::advance(&mut self.threads, &self.graph, step)
    }

    fn until(&mut self, deadline: Duration) -> Duration {
        deadline.saturating_sub(clock::now(&self.threads, &self.graph))
    }

    fn sleep(&mut self, time: Duration) {
        Executor::sleep(self, time);
    }

    fn print(&mut self, bytes: &[u8]) -> bool {
        match &mut self.output {
            Output::Keep(output) if output.len() < MOST_OUTPUT => output.extend_from_slice(bytes),
            Output::Keep(_) | Output::Discard => {}
            Output::Print => return false,
        }
        true
    }

    fn ledger(&mut self) -> &mut Ledger {
        &mut self.process.ledger
    }

    fn share(&mut self, resource: Resource, how: Use) {
        if self.threads.unjoined == 0 {
            return;
        }
        let thread = self.threads.running();
        let usage = Usage {
            thread: thread.id,
            sequence: thread.activity.sequence + 1,
            how,
            site: thread.site,
        };
        let past = (&self.graph, self.graph.happens_before(thread.last));
        if let Err(conflict) = self.sharing.add(resource, usage, past) {
            self.untraced(&conflict);
        }
    }

    fn advance(&mut self) {
        self.threads.running().activity.readings += 1;
    }

    fn is_alone(&mut self) -> bool {
        self.threads.unjoined == 0
    }

    fn is_reset(&mut self, address: usize) -> bool {
        self.place_of(address).region != Region::Unknown
    }

    fn needs_pages(&mut self) -> bool {
        self.facts.has(Feature::Pages)
    }

    fn require_pages(&mut self) -> ! {
        self.learn(Feature::Pages as u64)
    }

    fn untraced(&mut self, message: &str) -> ! {
        Executor::untraced(self, message)
    }

    fn thread_blocked(&mut self) -> ! {
        self.untraced(REAL_WAIT)
    }

    fn thread_started(&mut self) {
        self.untraced(REAL_THREAD)
    }

    fn exit(&mut self, status: Option<c_int>) -> ! {
        let aborts = || self.memory.cause_of_abort(&now!(self));
        self.crash(status.map_or_else(aborts, Crash::Exit))
    }
}
