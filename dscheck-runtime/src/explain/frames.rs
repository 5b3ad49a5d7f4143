//! Turns return addresses into the user's functions and lines.

use std::collections::HashMap;
use std::ffi::c_void;

use crate::report::{Caller, Location};

/// Looks each address up once.
#[derive(Default)]
pub struct Frames(HashMap<usize, Vec<Caller>>);

impl Frames {
    /// The calls in the user's code, innermost first. There are none without debug information.
    pub fn users(&mut self, addresses: &[usize]) -> Vec<Caller> {
        let mut calls = Vec::new();
        for &address in addresses {
            calls.extend_from_slice(self.0.entry(address).or_insert_with(|| resolve(address)));
        }
        calls.dedup();
        calls
    }
}

/// More than one call if functions were inlined.
fn resolve(address: usize) -> Vec<Caller> {
    let mut calls = Vec::new();
    backtrace::resolve(address as *mut c_void, |symbol| {
        let (Some(file), Some(line)) = (symbol.filename(), symbol.lineno()) else {
            return;
        };
        let location = Location {
            file: file.display().to_string(),
            line,
            column: symbol.colno().unwrap_or(0),
        };
        if is_users(&location) && line > 0 {
            let name = symbol
                .name()
                .map(|name| format!("{name:#}"))
                .unwrap_or_default();
            calls.push(Caller {
                function: name.replace("::{{closure}}", ""),
                location,
            });
        }
    });
    calls
}

/// Whether a line is in Rust code that is neither the standard library's nor ours.
pub fn is_users(location: &Location) -> bool {
    let ours = [
        concat!(env!("CARGO_MANIFEST_DIR"), "/src/"),
        file!().trim_end_matches("explain/frames.rs"),
    ];
    let file = location.file.as_str();
    // In our own workspace a bare `src/` would be the user's too.
    let is_ours = ours
        .iter()
        .any(|&root| root != "src/" && file.starts_with(root));
    let is_std = ["/rustc/", "/rust/deps/", "library/"]
        .iter()
        .any(|root| file.starts_with(root))
        || file.contains("/rustlib/src/");
    let is_helper = ["/backtrace-0.", "dscheck/loom/src/", "/dscheck-loom-"]
        .iter()
        .any(|folder| file.contains(folder));
    file.ends_with(".rs") && !is_ours && !is_std && !is_helper
}
