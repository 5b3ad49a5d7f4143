//! What the attribute knows about a test.

use crate::report::Location;

/// One checked test, as generated code describes it.
#[derive(Clone, Copy, Debug)]
pub struct TestSpec {
    /// `module_path!()`.
    pub module_path: &'static str,
    /// The function's name.
    pub name: &'static str,
    /// The folder of the package's manifest.
    pub manifest_dir: &'static str,
    /// `file!()`.
    pub file: &'static str,
    /// `line!()`.
    pub line: u32,
    /// The text that `#[should_panic]` expects, empty for any.
    pub should_panic: Option<&'static str>,
    /// The attribute's arguments; a later one wins.
    pub options: &'static [(&'static str, &'static str)],
    /// The path prefix of each instrumented copy, and of the files that it is a copy of.
    pub mirrors: &'static [(&'static str, &'static str)],
}

impl TestSpec {
    /// The name that the test binary lists: the path without the crate.
    pub(super) fn test_name(&self) -> String {
        match self.module_path.split_once("::") {
            Some((_, modules)) => format!("{modules}::{}", self.name),
            None => self.name.to_owned(),
        }
    }

    pub(super) fn crate_name(&self) -> &'static str {
        self.module_path.split("::").next().unwrap_or_default()
    }

    pub(super) fn location(&self) -> Location {
        Location {
            file: self.file.to_owned(),
            line: self.line,
            column: 0,
        }
    }
}
