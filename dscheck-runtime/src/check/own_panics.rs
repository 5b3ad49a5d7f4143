//! Catches the panics of dscheck's own code in a search's process.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use crate::exec::panic_message;
use crate::report::Bug;

thread_local! {
    /// Only the hook is told where a panic is.
    static PLACE: Cell<Option<(String, String)>> = const { Cell::new(None) };
}

/// Has panics noted for [`catch`] instead of printed. The executor's hook, which is set later, keeps
/// the program's panics from this one.
pub fn watch() {
    panic::set_hook(Box::new(|info| {
        let message = info.payload_as_str().unwrap_or_default().to_owned();
        let mut place = info
            .location()
            .map(|at| format!(", at {at}"))
            .unwrap_or_default();
        let backtrace = Backtrace::capture();
        if backtrace.status() == BacktraceStatus::Captured {
            place += &format!("\n{backtrace}");
        }
        _ = PLACE.try_with(|it| it.set(Some((message, place))));
    }));
}

/// Runs `work`. After an error, nothing that it was using is to be used again.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Bug> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let message = panic_message(&*payload).unwrap_or("a panic");
        // A panic that the executor passes on has its place in its message.
        let noted = PLACE.take().filter(|(noted, _)| noted == message);
        Bug(format!("{message}{}", noted.unwrap_or_default().1))
    })
}
