//! Timeouts, which may fire at any time.

use std::time::Duration;

use crate::exec;

/// Whether `timeout` is meant to expire: one like `Duration::MAX` is a way to say "never".
pub(in crate::traced) fn can_expire(timeout: Duration) -> bool {
    timeout.as_secs() < 1 << 62
}

/// Moves this thread's clock on by `duration`. It takes no real time and orders nothing.
pub(in crate::traced) fn let_pass(duration: Duration) {
    const LONGEST: Duration = Duration::from_secs(u32::MAX as u64);
    exec::pause();
    // The platform turns this into a jump of the clock.
    std::thread::sleep(duration.min(LONGEST));
}
