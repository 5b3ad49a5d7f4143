//! Shows that a long search is getting somewhere.

use std::io::{IsTerminal, Write};
use std::sync::Once;
use std::time::{Duration, Instant};

use super::terminal;
use crate::report::{Progress, counted};

const FIRST: Duration = Duration::from_secs(3);
const ON_A_TERMINAL: Duration = Duration::from_millis(500);
/// Without a terminal the lines come ever more rarely, down to one in this long.
const RAREST: Duration = Duration::from_secs(300);
const ERASE_LINE: &str = "\r\x1b[K";

const SPEED_UP: &str = "\
dscheck: this search would be several times faster with these lines in the workspace's Cargo.toml:
    [profile.dev.package.dscheck-runtime]
    opt-level = 3
";

/// Prints past the test harness's capture, which only holds back `print!` and its kin.
pub(crate) fn print_uncaptured(text: &str) {
    // There is nowhere to report that standard error is closed.
    _ = std::io::stderr().write_all(text.as_bytes());
}

pub(super) struct Meter<'a> {
    test: &'a str,
    started: Instant,
    next: Duration,
    line_to_erase: bool,
}

impl Meter<'_> {
    pub fn new(test: &str) -> Meter<'_> {
        Meter {
            test,
            started: Instant::now(),
            next: FIRST,
            line_to_erase: false,
        }
    }

    pub fn update(&mut self, progress: &Progress) {
        let elapsed = self.started.elapsed();
        if elapsed < self.next {
            return;
        }
        if cfg!(unoptimised) {
            static HINT: Once = Once::new();
            HINT.call_once(|| print_uncaptured(SPEED_UP));
        }
        let line = format!("dscheck: {}: {}", self.test, describe(progress, elapsed));
        if std::io::stderr().is_terminal() {
            // A line that wraps could not be erased, and its end says the most.
            let excess = (line.chars().count() + 1).saturating_sub(terminal::style().width);
            let line: String = line.chars().skip(excess).collect();
            print_uncaptured(&format!("{ERASE_LINE}{line}\r"));
            self.line_to_erase = true;
            self.next = elapsed + ON_A_TERMINAL;
        } else {
            print_uncaptured(&(line + "\n"));
            self.next = elapsed + (elapsed * 2).min(RAREST);
        }
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        if self.line_to_erase {
            print_uncaptured(ERASE_LINE);
        }
    }
}

fn describe(progress: &Progress, elapsed: Duration) -> String {
    let done = progress.executions as f64;
    let rate = done / elapsed.as_secs_f64();
    let so_far = counted(progress.executions, "execution");
    let mut text = format!("{so_far} in {}, {rate:.0}/s", span(elapsed.as_secs_f64()));
    if let (Some(total), Some(error)) = (progress.estimate, progress.error)
        && total.is_finite()
        && rate > 0.0
    {
        let left = (total - done).max(0.0);
        let (low, high) = (left / error, left * error);
        let total = range(low, high, |left| format!("{:.1e}", done + left));
        let to_go = range(low, high, |left| span(left / rate));
        text += &format!(", of about {total} ({to_go} to go)");
    }
    text
}

fn range(low: f64, high: f64, show: impl Fn(f64) -> String) -> String {
    match (show(low), show(high)) {
        (low, high) if low == high => low,
        (low, high) => format!("{low} to {high}"),
    }
}

fn span(seconds: f64) -> String {
    match seconds {
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.0} h", seconds / 3600.0),
        ..1e8 => format!("{:.0} days", seconds / 86_400.0),
        _ => "years".to_owned(),
    }
}
