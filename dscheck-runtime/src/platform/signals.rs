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
const TIMERS: [(libc::clockid_t, c_int, Duration); 2] = [
    (libc::CLOCK_THREAD_CPUTIME_ID, libc::SIGVTALRM, TICK),
    (libc::CLOCK_MONOTONIC, libc::SIGALRM, ALARM),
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

/// Delivers signals to one thread while it lives.
pub struct Signals {
    stack: Vec<u8>,
    timers: Vec<libc::timer_t>,
    /// The process that the timers belong to.
    process: u32,
}

impl Signals {
    /// `handler` runs on the calling thread, and may leave by switching to another context.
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
        let mut signals = Signals {
            stack: Vec::with_capacity(STACK_SIZE),
            timers: Vec::new(),
            process: 0,
        };
        signals.arm();
        signals
    }

    /// Sets up the stack and the timers again, as is needed after a fork or the program's `exit`.
    pub fn arm(&mut self) {
        set_stack(self.stack.as_mut_ptr(), 0);
        if mem::replace(&mut self.process, std::process::id()) != self.process {
            self.timers = TIMERS.into_iter().filter_map(start_timer).collect();
        }
    }
}

impl Drop for Signals {
    fn drop(&mut self) {
        for &timer in &self.timers {
            // SAFETY: `start_timer` made it, and nothing else deletes it.
            unsafe { libc::timer_delete(timer) };
        }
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

/// Signals the calling thread alone, so that the test runner's stays asleep.
fn start_timer(
    (clock, signal, period): (libc::clockid_t, c_int, Duration),
) -> Option<libc::timer_t> {
    let period = libc::timespec {
        tv_sec: period.as_secs() as _,
        tv_nsec: period.subsec_nanos().into(),
    };
    let times = libc::itimerspec {
        it_interval: period,
        it_value: period,
    };
    let mut timer = ptr::null_mut();
    // SAFETY: an all-zero `sigevent` is valid, and every pointer is to a live local.
    unsafe {
        let mut event: libc::sigevent = mem::zeroed();
        (event.sigev_notify, event.sigev_signo) = (libc::SIGEV_THREAD_ID, signal);
        event.sigev_notify_thread_id = libc::syscall(libc::SYS_gettid) as c_int;
        let made = libc::timer_create(clock, &mut event, &mut timer) == 0;
        (made && libc::timer_settime(timer, 0, &times, ptr::null_mut()) == 0).then_some(timer)
    }
}

extern "C" fn deliver(number: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    let Some(handler) = HANDLER.get() else { return };
    let Some(&(_, name)) = FAULTS.iter().find(|fault| fault.0 == number) else {
        return handler(if number == libc::SIGALRM {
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
