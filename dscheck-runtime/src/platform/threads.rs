//! The process's real threads.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(20);

/// Waits until every other thread sleeps. The test runner's has a little left to do after it has
/// started the test, and must not do it among statics that are being reset.
pub fn wait_until_alone() -> Result<(), String> {
    let start = Instant::now();
    while awake() > 1 {
        if start.elapsed() > PATIENCE {
            return Err("another thread of the test process keeps running, so statics cannot be reset between \
                        executions; do not start threads before the test does"
                .to_owned());
        }
        std::thread::yield_now();
    }
    Ok(())
}

/// The kernel's letter for what the thread with this folder in `/proc` is doing.
pub(super) fn state(folder: &Path) -> Option<char> {
    let status = fs::read_to_string(folder.join("stat")).ok()?;
    status.rsplit_once(") ")?.1.chars().next()
}

fn awake() -> usize {
    let is_awake = |thread: &fs::DirEntry| matches!(state(&thread.path()), Some('R' | 'D'));
    fs::read_dir("/proc/self/task")
        .into_iter()
        .flatten()
        .flatten()
        .filter(is_awake)
        .count()
}
