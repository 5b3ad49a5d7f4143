//! Faults and a regular tick, delivered on a stack of their own.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::time::Duration;
use std::{mem, ptr};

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
    (libc::ITIMER_VIRTUAL, libc::SIGVTALRM, TICK),
    (libc::ITIMER_REAL, libc::SIGALRM, ALARM),
];
const STACK_SIZE: usize = 1 << 18;

/// What interrupted the thread.
#[derive(Clone, Copy)]
pub enum Signal {
    /// If the handler returns from this one, the process dies of it.
    Fault {
        name: &'static str,
        address: usize,
    },
    Tick,
    Alarm,
}

static HANDLER: OnceLock<fn(Signal)> = OnceLock::new();
static THREAD: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);

/// Delivers signals to one thread while it lives.
pub struct Signals {
    stack: Vec<u8>,
}

impl Signals {
    /// `handler` runs on the calling thread, and may leave by switching to another context.
    pub fn catch(handler: fn(Signal)) -> Signals {
        HANDLER.get_or_init(|| handler);
        let signals = Signals {
            stack: Vec::with_capacity(STACK_SIZE),
        };
        let numbers = FAULTS
            .iter()
            .map(|fault| fault.0)
            .chain(TIMERS.iter().map(|timer| timer.1));
        // SAFETY: an all-zero `sigaction` is valid, and `deliver` has the SA_SIGINFO signature.
        unsafe {
            THREAD.store(libc::pthread_self(), std::sync::atomic::Ordering::Relaxed);
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = deliver as *const () as usize;
            // No signal is masked meanwhile, since a handler that switches away would leave it so.
            action.sa_flags =
                libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_NODEFER | libc::SA_RESTART;
            for number in numbers {
                libc::sigaction(number, &action, ptr::null_mut());
            }
        }
        signals.arm();
        signals
    }

    /// Sets up the stack and the timers again, as is needed after a fork or the program's `exit`.
    pub fn arm(&self) {
        set_stack(self.stack.as_ptr().cast_mut(), 0);
        TIMERS
            .iter()
            .for_each(|&(timer, _, period)| set_timer(timer, period));
    }
}

impl Drop for Signals {
    fn drop(&mut self) {
        TIMERS
            .iter()
            .for_each(|&(timer, ..)| set_timer(timer, Duration::ZERO));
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

fn set_timer(timer: c_int, period: Duration) {
    let period = libc::timeval {
        tv_sec: period.as_secs() as _,
        tv_usec: period.subsec_micros().into(),
    };
    let value = libc::itimerval {
        it_interval: period,
        it_value: period,
    };
    // SAFETY: the call only reads `value`.
    unsafe { libc::syscall(libc::SYS_setitimer, timer, &raw const value, 0usize) };
}

extern "C" fn deliver(number: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    let Some(handler) = HANDLER.get() else { return };
    let thread = THREAD.load(std::sync::atomic::Ordering::Relaxed);
    // SAFETY: these calls are async-signal-safe, and the kernel passes a valid `info`.
    unsafe {
        let here = libc::pthread_self() == thread;
        if let Some(&(_, name)) = FAULTS.iter().find(|fault| fault.0 == number) {
            if here {
                handler(Signal::Fault {
                    name,
                    address: (*info).si_addr() as usize,
                });
            }
            libc::signal(number, libc::SIG_DFL);
            libc::raise(number);
        } else if here {
            handler(if number == libc::SIGALRM {
                Signal::Alarm
            } else {
                Signal::Tick
            });
        } else {
            // Timers signal the process, which may pick the test runner's idle thread.
            libc::pthread_kill(thread, number);
        }
    }
}
