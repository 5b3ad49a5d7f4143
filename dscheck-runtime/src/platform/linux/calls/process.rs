//! The calls on what all of a process's threads share: its environment, directory and children.

use std::ffi::{CStr, c_char, c_int, c_void};

use crate::platform::interpose::interpose;
use crate::platform::linux::ledger::note;
use crate::platform::resource::{Resource, Use};

type Text = *const c_char;
type Opaque = *const c_void;

/// # Safety
/// `text` is null, or a C string that is a name or begins with one and `=`.
unsafe fn variable(text: Text, how: Use) {
    if !text.is_null() {
        // SAFETY: the caller says so.
        let mut parts = unsafe { CStr::from_ptr(text) }
            .to_bytes()
            .split(|&byte| byte == b'=');
        note(|books| books.use_variable(parts.next().unwrap_or_default(), how));
    }
}

interpose! {
    fn getenv(name: Text) -> *mut c_char {
        variable(name, Use::Read);
        real::getenv(name)
    }

    fn setenv(name: Text, value: Text, overwrites: c_int) -> c_int {
        variable(name, Use::Write);
        real::setenv(name, value, overwrites)
    }

    fn unsetenv(name: Text) -> c_int {
        variable(name, Use::Write);
        real::unsetenv(name)
    }

    fn putenv(text: Text) -> c_int {
        variable(text, Use::Write);
        real::putenv(text)
    }

    fn getcwd(path: *mut c_char, room: usize) -> *mut c_char {
        note(|books| books.share(Resource::WorkingDirectory, Use::Read));
        real::getcwd(path, room)
    }

    fn chdir(path: Text) -> c_int {
        note(|books| books.change_directory());
        real::chdir(path)
    }

    fn fchdir(directory: c_int) -> c_int {
        note(|books| books.change_directory());
        real::fchdir(directory)
    }

    fn fork() -> c_int {
        note(|books| books.start_process());
        let child = real::fork();
        note(|books| books.entries().is_fork |= child == 0);
        child
    }

    fn posix_spawnp(child: *mut c_int, file: Text, actions: Opaque, attributes: Opaque, arguments: Opaque, variables: Opaque) -> c_int {
        note(|books| books.start_process());
        real::posix_spawnp(child, file, actions, attributes, arguments, variables)
    }

    fn posix_spawn(child: *mut c_int, file: Text, actions: Opaque, attributes: Opaque, arguments: Opaque, variables: Opaque) -> c_int {
        note(|books| books.start_process());
        real::posix_spawn(child, file, actions, attributes, arguments, variables)
    }

    fn system(command: Text) -> c_int {
        note(|books| books.start_process());
        real::system(command)
    }
}
