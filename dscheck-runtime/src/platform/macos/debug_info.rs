//! What the executable's debug information says about an address.
//!
//! Here that is left in the object files or in a bundle of its own, and `backtrace` finds both.

use std::ffi::c_void;

use crate::platform::stack::SourceLine;

/// The functions and lines of this process's code.
pub struct DebugInfo(());

impl DebugInfo {
    /// It is read only when it is asked.
    pub fn load() -> Option<DebugInfo> {
        Some(DebugInfo(()))
    }

    /// The call that returns to `address`, and then those by which its function was inlined.
    pub fn calls_before(&self, address: usize) -> Vec<SourceLine> {
        let mut lines = Vec::new();
        backtrace::resolve(address as *mut c_void, |symbol| {
            let (Some(file), Some(line @ 1..)) = (symbol.filename(), symbol.lineno()) else {
                return;
            };
            let function = symbol.name().map(|name| format!("{name:#}"));
            lines.push(SourceLine {
                function: function.unwrap_or_default(),
                symbol: symbol
                    .name()
                    .and_then(|it| it.as_str())
                    .unwrap_or("")
                    .to_owned(),
                file: file.display().to_string(),
                line,
                column: symbol.colno().unwrap_or(0),
            });
        });
        lines
    }
}
