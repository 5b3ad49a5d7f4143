//! The user's source files, which may have moved or changed since they were compiled.

mod expression;
mod mirror;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::Location;
pub(super) use expression::Spot;

/// Finds source files and reads each once.
pub struct Sources {
    package: PathBuf,
    files: RefCell<HashMap<String, Option<Rc<str>>>>,
}

impl Sources {
    /// The sources of the package whose manifest is in this folder.
    pub fn new(package: impl Into<PathBuf>) -> Sources {
        Sources {
            package: package.into(),
            files: RefCell::default(),
        }
    }

    /// The text of a file, with `\n` for line ends and no byte-order mark.
    pub(super) fn text(&self, file: &str) -> Option<Rc<str>> {
        let mut files = self.files.borrow_mut();
        let known = files.entry(file.to_owned());
        known.or_insert_with(|| self.read(file)).clone()
    }

    /// The compiler's relative paths start at the workspace's root, somewhere above the package.
    /// A test binary that was moved may find them in its working directory.
    fn find(&self, file: &str) -> Option<PathBuf> {
        let roots = self.package.ancestors().chain([Path::new(".")]);
        let mut candidates = roots.map(|root| root.join(file));
        candidates.find(|path| path.is_file())
    }

    fn read(&self, file: &str) -> Option<Rc<str>> {
        let bytes = std::fs::read(self.find(file)?).ok()?;
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n");
        Some(text.trim_start_matches('\u{feff}').into())
    }

    /// The text at a location, if the file still has that line.
    pub(super) fn spot(&self, location: &Location) -> Option<Spot> {
        Spot::new(self.text(&location.file)?, location)
    }
}
