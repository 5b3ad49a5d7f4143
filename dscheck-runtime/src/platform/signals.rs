//! Faults and a regular tick, delivered on a stack of their own.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::time::Duration;
use std::{mem, ptr};

use super::{extras, system};

/// How often [`Signal::Tick`] comes, in processor time.
pub const TICK: Duration = Duration::from_millis(100);
/// How often [`Signal::Alarm`] comes, in real time.
pub const ALARM: Duration = Duration::from_secs(1);

const FAULTS: [(c_int, &str); 6] = [
    (libc::SIGSEGV, "SIGSEGV"),
    (libc::SIGBUS, "SIGBUS"),
    (libc::SIGILL, "SIGILL"),
    (libc::SIGFPE, "SIGFPE"),
    (libc::SIGTRAP, "SIGTRAP"),
    (libc::SIGABRT, "SIGABRT"),
];
const TIMERS: [(c_int, c_int, Duration); 2] = [
    (libc::ITIMER_PROF, libc::SIGPROF, TICK),
    (libc::ITIMER_REAL, libc::SIGALRM, ALARM),
];
const STACK_SIZE: usize = 1 << 18;

/// What interrupted the thread.
#[derive(Clone, Copy)]
pub enum Signal {
    /// If the handler returns from this one, the process dies of it.
    Fault { name: &'static str, address: usize },
    /// See [`TICK`].
    Tick,
    /// See [`ALARM`].
    Alarm,
}

static HANDLER: OnceLock<fn(Signal)> = OnceLock::new();

/// Delivers signals to one thread while it lives.
pub struct Signals {
    stack: Vec<u8>,
    /// The process that the timers belong to.
    process: u32,
}

impl Signals {
    /// `handler` runs on the calling thread, and may leave by switching to another context.
    ///
    /// The process is a fork, or was started [`without_timers`].
    pub fn catch(handler: fn(Signal)) -> Signals {
        HANDLER.get_or_init(|| handler);
        let numbers = FAULTS
            .iter()
            .map(|fault| fault.0)
            .chain(TIMERS.iter().map(|timer| timer.1));
        // SAFETY: an all-zero `sigaction` is valid, and `deliver` has the SA_SIGINFO signature.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = deliver as *const () as usize;
            // No signal is masked meanwhile, since a handler that switches away would leave it so.
            action.sa_flags =
                libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_NODEFER | libc::SA_RESTART;
            for number in numbers {
                libc::sigaction(number, &action, ptr::null_mut());
            }
        }
        mask_timers(libc::SIG_UNBLOCK);
        let mut signals = Signals {
            stack: Vec::with_capacity(STACK_SIZE),
            process: 0,
        };
        signals.arm();
        signals
    }

    /// Sets up the stack and the timers again, as is needed after a fork, the program's `exit`, or a
    /// handler that switched away.
    pub fn arm(&mut self) {
        system::left_signal_handler();
        set_stack(self.stack.as_mut_ptr(), 0);
        if mem::replace(&mut self.process, std::process::id()) != self.process {
            for (timer, _, period) in TIMERS {
                set_timer(timer, period);
            }
        }
    }
}

impl Drop for Signals {
    fn drop(&mut self) {
        for (timer, ..) in TIMERS {
            set_timer(timer, Duration::ZERO);
        }
        system::left_signal_handler();
        set_stack(ptr::null_mut(), libc::SS_DISABLE);
    }
}

fn set_stack(start: *mut u8, flags: c_int) {
    let stack = libc::stack_t {
        ss_sp: start.cast(),
        ss_flags: flags,
        ss_size: STACK_SIZE,
    };
    // SAFETY: `Signals` owns the stack and disables it before freeing it.
    unsafe { libc::sigaltstack(&stack, ptr::null_mut()) };
}

/// A period of zero stops it.
fn set_timer(timer: c_int, period: Duration) {
    let period = libc::timeval {
        tv_sec: period.as_secs() as _,
        tv_usec: period.subsec_micros() as _,
    };
    let times = libc::itimerval {
        it_interval: period,
        it_value: period,
    };
    // SAFETY: `times` is valid, and the old ones are not asked for.
    unsafe { libc::setitimer(timer, &times, ptr::null_mut()) };
}

/// Has the programs that `start` starts ignore the timers in all threads but the one that
/// [catches](Signals::catch) them. A timer is the whole process's, and must not wake the test runner.
pub(super) fn without_timers<T>(start: impl FnOnce() -> T) -> T {
    let before = mask_timers(libc::SIG_BLOCK);
    let started = start();
    // SAFETY: the mask is valid, and the old one is not asked for.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut()) };
    started
}

/// Returns the calling thread's mask from before.
fn mask_timers(how: c_int) -> libc::sigset_t {
    // SAFETY: all zeros are an empty set, and every pointer is to a live local.
    unsafe {
        let (mut timers, mut before) = mem::zeroed();
        for (_, signal, _) in TIMERS {
            libc::sigaddset(&mut timers, signal);
        }
        libc::pthread_sigmask(how, &timers, &mut before);
        before
    }
}

extern "C" fn deliver(number: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    let Some(handler) = HANDLER.get() else { return };
    let Some(&(_, name)) = FAULTS.iter().find(|fault| fault.0 == number) else {
        return handler(if number == libc::SIGALRM {
            extras::leave_if_orphaned();
            Signal::Alarm
        } else {
            Signal::Tick
        });
    };
    // SAFETY: these calls are async-signal-safe, and the kernel passes a valid `info`.
    unsafe {
        handler(Signal::Fault {
            name,
            address: (*info).si_addr() as usize,
        });
        libc::signal(number, libc::SIG_DFL);
        libc::raise(number);
    }
}
