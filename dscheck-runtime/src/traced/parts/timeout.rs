//! Timeouts, which may fire at any time.

use std::time::Duration;

/// Whether `timeout` is meant to expire: one like `Duration::MAX` is a way to say "never".
pub(in crate::traced) fn can_expire(timeout: Duration) -> bool {
    timeout.as_secs() < 1 << 62
}
