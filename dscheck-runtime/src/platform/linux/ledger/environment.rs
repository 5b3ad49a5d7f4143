//! The environment's variables, and the working directory.

use std::ffi::{CStr, CString, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use super::Books;
use crate::platform::resource::{Resource, Use};

/// What was there before the execution changed it.
#[derive(Default)]
pub struct Changes {
    variables: Vec<(CString, Option<CString>)>,
    directory: Option<PathBuf>,
}

impl Changes {
    /// It calls libc itself, since an abandoned thread may hold std's lock.
    pub(super) fn undo(self) {
        for (name, value) in self.variables {
            // SAFETY: both are C strings, and no other thread is at work.
            unsafe {
                match value {
                    Some(value) => libc::setenv(name.as_ptr(), value.as_ptr(), 1),
                    None => libc::unsetenv(name.as_ptr()),
                }
            };
        }
        if let Some(directory) = self.directory {
            _ = std::env::set_current_dir(directory);
        }
    }
}

impl Books<'_> {
    pub fn use_variable(&mut self, name: &[u8], how: Use) {
        self.share(Resource::Variable(OsStr::from_bytes(name).into()), how);
        if how == Use::Read {
            return;
        }
        self.share(Resource::Environment, Use::Update);
        let saved = &mut self.entries().environment.variables;
        if let Ok(name) = CString::new(name)
            && !saved.iter().any(|(known, _)| *known == name)
        {
            // SAFETY: the name is a C string, and so is the value if there is one.
            let value = unsafe {
                libc::getenv(name.as_ptr())
                    .as_ref()
                    .map(|it| CStr::from_ptr(it))
            };
            saved.push((name, value.map(CStr::to_owned)));
        }
    }

    pub fn change_directory(&mut self) {
        self.share(Resource::WorkingDirectory, Use::Write);
        let saved = &mut self.entries().environment.directory;
        *saved = saved.take().or_else(|| std::env::current_dir().ok());
    }

    pub fn start_process(&mut self) {
        self.share(Resource::Environment, Use::Read);
        self.share(Resource::WorkingDirectory, Use::Read);
        self.share(Resource::Processes, Use::Write);
        self.entries().has_children = true;
    }
}
