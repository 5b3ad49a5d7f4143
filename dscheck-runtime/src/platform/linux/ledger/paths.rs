//! The resources that a path leads through, and the files that an execution makes.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::Books;
use super::descriptors::path_of;
use crate::platform::resource::{Resource, Use};

/// What a call does to the file that it names, if it succeeds.
#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    Reads,
    /// Changes the file, through any symbolic link.
    Changes,
    /// Makes a new file, or else reads or empties the one that is there.
    Creates {
        truncates: bool,
    },
    /// Gives the name to a file that has, or had, another.
    Links,
    Removes,
}

/// A path as the call gives it.
#[derive(Clone, Copy)]
pub struct Name {
    /// Where a relative one starts.
    pub directory: c_int,
    pub path: *const c_char,
}

/// A path as it was just before the call.
pub struct Resolved {
    /// With no symbolic link but the last part, and with none at all.
    name: PathBuf,
    target: PathBuf,
    found: Option<fs::Metadata>,
}

/// The files and directories that an execution has made, with their inodes.
#[derive(Default)]
pub struct Made {
    files: Vec<(PathBuf, u64)>,
    /// It has removed or replaced one from before, of which a new one may be the only copy.
    has_destroyed: bool,
}

impl Made {
    pub(super) fn remove(self) {
        for (path, inode) in self.files.iter().rev().filter(|_| !self.has_destroyed) {
            if fs::symlink_metadata(path).is_ok_and(|it| it.ino() == *inode) {
                _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
            }
        }
    }
}

/// Resolves the symbolic links in as much of `path` as exists.
fn canonical(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| within_canonical(path))
}

fn within_canonical(path: &Path) -> PathBuf {
    match path.parent().zip(path.file_name()) {
        Some((parent, last)) => canonical(parent).join(last),
        None => path.to_owned(),
    }
}

impl Books<'_> {
    /// Notes that the path is looked up.
    ///
    /// # Safety
    /// It is a C string, or null.
    pub unsafe fn resolve(&mut self, name: Name) -> Option<Resolved> {
        // SAFETY: the caller says so.
        let given = unsafe { name.path.as_ref().map(|it| CStr::from_ptr(it)) }?;
        let given = Path::new(OsStr::from_bytes(given.to_bytes()));
        let path = if given.is_absolute() {
            given.to_owned()
        } else if name.directory == libc::AT_FDCWD {
            self.share(Resource::WorkingDirectory, Use::Read);
            std::env::current_dir().ok()?.join(given)
        } else {
            path_of(name.directory)?.join(given)
        };
        let resolved = Resolved {
            name: within_canonical(&path),
            target: canonical(&path),
            found: fs::metadata(&path).ok(),
        };
        for way in [&path, &resolved.name, &resolved.target] {
            for part in way.ancestors() {
                self.share(Resource::File(part.to_owned()), Use::Read);
            }
        }
        if let Some(inode) = resolved.found.as_ref().and_then(linked_inode) {
            self.share(inode, Use::Read);
        }
        Some(resolved)
    }

    /// Notes that the call has succeeded.
    pub fn affect(&mut self, path: Resolved, effect: Effect) {
        match (effect, &path.found) {
            (Effect::Creates { .. }, None) => {
                self.rename(&path.target);
                if let Ok(new) = fs::symlink_metadata(&path.target) {
                    self.entries().made.files.push((path.target, new.ino()));
                }
            }
            (Effect::Links | Effect::Removes, found) => {
                self.rename(&path.name);
                let made = &mut self.entries().made;
                let is_new = |it: &fs::Metadata| made.files.iter().any(|new| new.1 == it.ino());
                made.has_destroyed |= !found.as_ref().is_none_or(is_new);
            }
            // Opening a device or a pipe empties nothing.
            (Effect::Creates { .. }, Some(found)) if !found.is_file() => {}
            (Effect::Changes | Effect::Creates { truncates: true }, found) => {
                if let Some(inode) = found.as_ref().and_then(linked_inode) {
                    self.share(inode, Use::Write);
                }
                self.share(Resource::File(path.target), Use::Write);
            }
            (Effect::Reads | Effect::Creates { truncates: false }, _) => {}
        }
    }

    fn rename(&mut self, path: &Path) {
        self.share(Resource::File(path.to_owned()), Use::Write);
        if let Some(parent) = path.parent() {
            self.share(Resource::Entries(parent.to_owned()), Use::Update);
        }
    }
}

/// A file is known by its name, since the number of a removed one is used again. One that has
/// several names is known by its number too.
pub(super) fn linked_inode(file: &fs::Metadata) -> Option<Resource> {
    (file.is_file() && file.nlink() > 1).then(|| Resource::Inode(file.dev(), file.ino()))
}
