//! Turns return addresses into the user's functions and lines.

use std::cell::LazyCell;
use std::collections::HashMap;

use crate::platform::DebugInfo;
use crate::report::{Caller, Location};

/// Looks each address up once.
pub struct Frames {
    debug_info: LazyCell<Option<DebugInfo>>,
    known: HashMap<usize, Vec<Caller>>,
}

impl Frames {
    pub fn new() -> Frames {
        Frames {
            debug_info: LazyCell::new(DebugInfo::load),
            known: HashMap::new(),
        }
    }

    /// The calls in the user's code, innermost first. There are none without debug information.
    pub fn users(&mut self, addresses: &[usize]) -> Vec<Caller> {
        let mut calls = Vec::new();
        let Some(debug_info) = &*self.debug_info else {
            return calls;
        };
        for &address in addresses {
            let known = self.known.entry(address);
            calls.extend_from_slice(known.or_insert_with(|| resolve(debug_info, address)));
        }
        calls.dedup();
        calls
    }
}

/// More than one call if functions were inlined.
fn resolve(debug_info: &DebugInfo, address: usize) -> Vec<Caller> {
    let mut calls = Vec::new();
    for call in debug_info.calls_before(address) {
        let location = Location {
            file: call.file,
            line: call.line,
            column: call.column,
        };
        if is_users(&location) {
            let function = call.function.replace("::{{closure}}", "");
            calls.push(Caller { function, location });
        }
    }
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
    let is_helper = ["dscheck/loom/src/", "/dscheck-loom-"]
        .iter()
        .any(|folder| file.contains(folder));
    file.ends_with(".rs") && !is_ours && !is_std && !is_helper
}
