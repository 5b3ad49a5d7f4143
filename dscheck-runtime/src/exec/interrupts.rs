//! What ends an execution from outside: a fault, a long silence or the deadline.
//!
//! The signal handler never sees the executor and never allocates. It leaves a cause here and
//! abandons the program, and only ever does that while the program's own code is running.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32};
use std::time::{Duration, Instant};
use std::{cell::Cell, ptr};

use crate::platform::context::go_home;
use crate::platform::interpose::{divert, diverted};
use crate::platform::signals::{ALARM, Signal, Signals, TICK};
use crate::platform::stack::Walk;

/// How long a thread may compute, and how long it may sleep in the system, with no traced step.
const SILENT_WORK: Duration = Duration::from_secs(5);
const SILENT_SLEEP: Duration = Duration::from_secs(10);

/// Why the handler has ended an execution.
#[derive(Clone, Copy)]
pub enum Cause {
    Fault {
        name: &'static str,
        address: usize,
    },
    Silence,
    /// A silence in which the program slept in the system.
    Sleep,
    Deadline,
}

/// What the handler is to do in one execution.
#[derive(Clone, Copy)]
pub struct Orders {
    pub deadline: Option<Instant>,
    /// Someone who steps through a replay may take as long as they like.
    pub allows_silence: bool,
    pub walks_stack: bool,
}

/// What the handler shares with the executor. It is not a static, since those are reset.
struct Shared {
    stepped: AtomicBool,
    ticked: AtomicBool,
    /// The ticks and the alarms since the last step.
    ticks: AtomicU32,
    alarms: AtomicU32,
    /// The handler uses the cells only while the program runs, and the executor only while it does not.
    orders: Cell<Orders>,
    cause: Cell<Option<Cause>>,
    walk: Cell<Walk>,
}

static SHARED: AtomicPtr<Shared> = AtomicPtr::new(ptr::null_mut());

/// Catches signals for as long as it lives.
pub struct Interrupts {
    shared: &'static Shared,
    signals: Signals,
}

impl Interrupts {
    pub fn catch() -> Interrupts {
        // Leaked, since a signal may be on its way when this is dropped.
        let shared = &*Box::leak(Box::new(Shared {
            stepped: AtomicBool::new(false),
            ticked: AtomicBool::new(false),
            ticks: AtomicU32::new(0),
            alarms: AtomicU32::new(0),
            orders: Cell::new(Orders {
                deadline: None,
                allows_silence: false,
                walks_stack: false,
            }),
            cause: Cell::new(None),
            walk: Cell::new(Walk::EMPTY),
        }));
        SHARED.store(ptr::from_ref(shared).cast_mut(), Relaxed);
        Interrupts {
            shared,
            signals: Signals::catch(on_signal),
        }
    }

    /// See [`Signals::arm`].
    pub fn arm(&mut self) {
        self.signals.arm();
    }

    /// An execution is about to begin.
    #[inline(always)]
    pub fn begin(&self, orders: Orders) {
        self.shared.orders.set(orders);
        self.stepped();
    }

    /// The execution has taken a new step.
    #[inline(always)]
    pub fn stepped(&self) {
        // SAFETY: only this thread and its handler use it; a plain write is faster in unoptimised builds.
        unsafe { self.shared.stepped.as_ptr().write_volatile(true) };
    }

    /// Whether a signal has come since this was last asked.
    #[inline(always)]
    pub fn take_tick(&self) -> bool {
        self.shared.ticked.load(Relaxed) && self.shared.ticked.swap(false, Relaxed)
    }

    /// Why the handler has ended the execution, if it has, and the calls that the program was in.
    #[inline(always)]
    pub fn take_cause(&self) -> Option<(Cause, Vec<usize>)> {
        let cause = self.shared.cause.take()?;
        let walk = self.shared.walk.replace(Walk::EMPTY);
        Some((cause, walk.addresses().to_vec()))
    }
}

impl Shared {
    /// Counts a tick or an alarm, and says whether the silence has now gone on for too long.
    fn is_too_silent(&self, signal: Signal) -> bool {
        self.ticked.store(true, Relaxed);
        let (mut ticks, mut alarms) = match self.stepped.swap(false, Relaxed) {
            true => (0, 0),
            false => (self.ticks.load(Relaxed), self.alarms.load(Relaxed)),
        };
        match signal {
            Signal::Tick => (ticks, alarms) = (ticks + 1, 0),
            _ => alarms += 1,
        }
        self.ticks.store(ticks, Relaxed);
        self.alarms.store(alarms, Relaxed);
        TICK * ticks > SILENT_WORK || ALARM * alarms > SILENT_SLEEP
    }

    /// Notes the cause, and abandons the program.
    fn interrupt(&self, cause: Cause) -> ! {
        // A bad stack can make the walk itself fault, which comes back here.
        if self.cause.get().is_none() {
            self.cause.set(Some(cause));
            if self.orders.get().walks_stack {
                self.walk.set(Walk::here());
            }
        }
        // SAFETY: calls were diverted, so an execution is running and no code of the executor's is.
        unsafe { go_home() }
    }
}

fn on_signal(signal: Signal) {
    // SAFETY: it is null or has been leaked, and the handler runs on the executor's thread.
    let Some(shared) = (unsafe { SHARED.load(Relaxed).as_ref() }) else {
        return;
    };
    if let Signal::Fault { name, address } = signal {
        // A fault in our own code is no finding, and ends the process.
        if diverted() || shared.cause.get().is_some() {
            divert(false);
            shared.interrupt(Cause::Fault { name, address });
        }
        return;
    }
    let is_too_silent = shared.is_too_silent(signal);
    // The executor's own code cannot be left halfway; a later tick will find the program's.
    if !divert(false) {
        return;
    }
    let orders = shared.orders.get();
    if is_too_silent && !orders.allows_silence {
        shared.interrupt(match ALARM * shared.alarms.load(Relaxed) > SILENT_SLEEP {
            true => Cause::Sleep,
            false => Cause::Silence,
        });
    }
    if orders.deadline.is_some_and(|it| Instant::now() > it) {
        shared.interrupt(Cause::Deadline);
    }
    divert(true);
}
